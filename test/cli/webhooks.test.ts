import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '@libsql/client/web';
import fc from 'fast-check';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../src/cli/stack/serve.ts';
import { ADMIN, ALPHA, ANA, ROOT, times } from '../support/demo.ts';
import { cli, scratchDir, startStack } from '../support/processes.ts';

const [OLD, NEW] = ['a-test-encryption-key-that-is-the-old', 'a-test-encryption-key-that-is-the-new'];

/** Keeps the ids under which each name was tried, and the names that it accepted. */
async function subscribe(stack, failures = [false]) {
  const hook = { ids: new Map(), accepted: new Set(), calls: 0 };
  const server = await serve('a receiver', 0, async (request) => {
    const { nombre } = new Webhook(hook.secreto).verify(await request.text(), Object.fromEntries(request.headers)).data
      .detalle;
    hook.ids.set(nombre, (hook.ids.get(nombre) ?? new Set()).add(request.headers.get('webhook-id')));
    if (failures[hook.calls++ % failures.length]) return new Response(null, { status: 500 });
    hook.accepted.add(nombre);
    return new Response();
  });
  onTestFinished(server.close);
  const { datos } = await stack.call('POST /api/adminapp/webhooks', await stack.token(ROOT), {
    url: server.url,
    acciones: ['empresa_actualizada'],
  });
  return Object.assign(hook, datos);
}

const sqlOn = (stack) => async (text) => (await createClient({ url: stack.urlAt(1) }).execute(text)).rows;

test('with a receiver that fails at random and a SIGKILL during 500 changes, each one arrives under one id', async () => {
  const cwd = scratchDir();
  let stack = await startStack({ cwd });
  const hook = await subscribe(stack, fc.sample(fc.constantFrom(true, false, false), { seed: 17, numRuns: 997 }));
  const token = await stack.token(ADMIN);
  const acknowledged = [];
  let next = 0;
  const change = async () => {
    const nombre = `Compañía ${next++}`;
    const { status } = await stack.call('PUT /api/empresa', token, { nombre }).catch(() => ({}));
    if (status === 200) acknowledged.push(nombre);
  };

  await times(4, async () => {
    while (stack.running && next < 500) await (next === 250 ? Promise.all([change(), stack.kill()]) : change());
  });
  const owedAtTheKill = acknowledged.filter((nombre) => !hook.accepted.has(nombre)).length;
  stack = await startStack({ cwd, port: stack.port });
  await times(4, async () => {
    while (acknowledged.length < 500 && next < 2000) await change();
  });

  const sql = sqlOn(stack);
  for (
    let round = 0;
    round < 300 && (await sql("select 1 from entregas where estado != 'enviada' limit 1")).length > 0;
    round++
  ) {
    // In place of waiting out the backoff and the dead sender's lease. Any change starts a sender.
    await sql("update entregas set proximo_intento = 0 where estado = 'pendiente'");
    await times(4, () => stack.call('POST /api/auth/seleccionar-empresa', token, { empresa_id: ALPHA }));
    await sleep(30);
  }
  const committed = await sql(
    "select detalle ->> 'nombre' as nombre, id from auditoria where accion = 'empresa_actualizada'",
  );
  expect([acknowledged.length >= 500, owedAtTheKill > 0]).toEqual([true, true]);
  expect(acknowledged.filter((nombre) => !hook.accepted.has(nombre))).toEqual([]);
  expect(hook.ids).toEqual(new Map(committed.map(({ nombre, id }) => [nombre, new Set([id])])));
});

test('profiles, keys and webhooks work after export, import and rekey, and imported history is not sent', async () => {
  const [first, second] = [scratchDir(), scratchDir()];
  const PERMISSIONS = 'facturas:leer';
  let stack = await startStack({ cwd: first, env: { PERMISSIONS, ENCRYPTION_KEY: OLD } });
  const admin = await stack.token(ADMIN);
  await stack.call('PUT /api/empresa', admin, { nombre: 'Antes' });
  const hook = await subscribe(stack);
  await stack.call(`PUT /api/adminapp/webhooks/${hook.id}`, await stack.token(ROOT), { renovar_secreto: true });
  const fields = { nombre: 'Lee', permisos: [PERMISSIONS] };
  const [profile, key] = [
    await stack.call('POST /api/perfiles', admin, fields),
    await stack.call('POST /api/claves', admin, fields),
  ];
  await stack.call(`PUT /api/usuarios/${(await stack.login(ANA)).datos.usuario.id}`, admin, {
    perfiles: [profile.datos.id],
  });
  await cli(first, ['export', 'all.json']);
  await stack.kill();
  expect(await cli(second, ['import', join(first, 'all.json')])).toMatchObject({ code: 0 });
  await cli(second, ['rekey'], { env: { ENCRYPTION_KEY: NEW, ENCRYPTION_KEY_PREVIOUS: OLD } });

  stack = await startStack({ cwd: second, env: { PERMISSIONS, ENCRYPTION_KEY: NEW } });
  expect(await sqlOn(stack)('select 1 from entregas')).toEqual([]);
  const ana = (await stack.login({ ...ANA, empresa_id: ALPHA })).datos.token;
  for (const [route, token] of [
    ['verificar', ana],
    ['verificar-clave', key.datos.clave],
  ])
    expect((await stack.call(`GET /api/auth/${route}`, token)).datos.permisos).toEqual([PERMISSIONS]);
  await stack.call('PUT /api/empresa', await stack.token(ADMIN), { nombre: 'Después' });
  await expect.poll(() => [...hook.accepted], { timeout: 10_000 }).toEqual(['Después']);
});
