import { expect, test } from 'vitest';
import { ADMIN, ANA, BETA, BETA_ADMIN, ROOT } from '../support/demo.ts';
import { createWorld } from '../support/world.ts';

test('a change that changes nothing succeeds, and writes nothing', async () => {
  const w = await createWorld();
  const [admin, root, ana] = [await w.token(ADMIN), await w.token(ROOT), await w.idOf(ANA)];
  const written = async () => (await w.sql('select total_changes() as rows'))[0].rows;
  for (const [route, token, body] of [
    ['PUT /api/auth/tema', admin, { tema: 'dark' }],
    ['DELETE /api/auth/sesiones', admin],
    ['PUT /api/empresa', admin, { nif: 'B1', telefono: null, exige_2fa: false }],
    [`PUT /api/usuarios/${ana}`, admin, { rol: 'admin', estado: true, nombre: 'Ana García' }],
    [`PUT /api/adminapp/empresas/${BETA}`, root, { nombre_comercial: null, estado: true }],
    [`PUT /api/adminapp/empresas/${BETA}/usuarios/${ana}`, root, { rol: 'admin' }],
    [`PUT /api/adminapp/usuarios/${ana}`, root, { nombre: 'Ana', email: ANA.email.toUpperCase() }],
    [`DELETE /api/adminapp/usuarios/${ana}/sesiones`, root],
    [`DELETE /api/adminapp/usuarios/${await w.idOf(BETA_ADMIN)}/2fa`, root],
  ]) {
    const start = await written();
    const first = await w.ok(route, token, body);
    const afterFirst = await written();
    expect(afterFirst, route).toBeGreaterThan(start);
    expect([await w.ok(route, token, body), await written()], route).toEqual([first, afterFirst]);
  }
});
