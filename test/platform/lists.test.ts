import { describe, expect, test } from 'vitest';
import { ADMIN, ROOT, times } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

describe('lists', () => {
  test('keyset paging visits every row once, while rows are added', async () => {
    const w = await createWorld();
    const token = await w.token(ROOT);
    await times(9, (i) => w.ok('POST /api/adminapp/empresas', token, { nombre: `Ñu ${i % 3}` }));
    const seen = [];
    let cursor = '';
    for (let page = 0; page < 10 && cursor !== null; page++) {
      const { body } = await w.call(`GET /api/adminapp/empresas?limite=4&cursor=${cursor}`, { token });
      expect(body.total).toBe(11 + page);
      seen.push(...body.datos.map(({ id }) => id));
      cursor = body.siguiente;
      await w.ok('POST /api/adminapp/empresas', token, { nombre: 'AAA' });
    }
    expect([seen.length, new Set(seen).size, cursor]).toEqual([11, 11, null]);
    for (const query of ['limite=0', 'limite=501', 'limite=1.5', 'limite=x', 'cursor=junk']) {
      expectError(
        await w.call(`GET /api/adminapp/empresas?${query}`, { token }),
        400,
        'datos_invalidos',
        expect.stringMatching(/^(limite debe|cursor no)/),
      );
    }
  });

  test('q ignores case and accents, and has no wildcards', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    await w.ok('POST /api/usuarios', token, {
      email: 'i@x.com',
      nombre: 'ÍÑIGO [100%] Ruiz*',
      password: 'clave-inicial',
    });
    const search = async (q) => (await w.call(`GET /api/usuarios?q=${encodeURIComponent(q)}`, { token })).body;
    for (const q of ['inigo', 'íñigo', 'Iñigo'.normalize('NFD'), '[100%]', '*', 'I@X'])
      expect(await search(q), q).toMatchObject({ total: 1, datos: [{ email: 'i@x.com' }] });
    expect((await search('ÁDMIN')).total).toBe(1);
    for (const q of ['_', '?', 'a%a', 'beta']) expect((await search(q)).total, q).toBe(0);
  });
});

test('q matches each word, in any order and any column', async () => {
  const w = await createWorld();
  const token = await w.token(ADMIN);
  await w.ok('POST /api/usuarios', token, {
    email: 'mj@peñalara.example',
    nombre: 'María José García López',
    password: 'clave-inicial',
  });
  const total = async (q) => (await w.call(`GET /api/usuarios?q=${encodeURIComponent(q)}`, { token })).body.total;
  for (const q of ['María García', 'lopez  MARIA', 'josé mj@', 'mj@xn--pealara-5za.example'])
    expect(await total(q), q).toBe(1);
  expect([await total('María Pérez'), await total(Array.from({ length: 80 }, (_, i) => i).join(' '))]).toEqual([0, 0]);
});
