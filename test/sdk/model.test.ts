// Under any order of changes, clicks and late answers, the guard says what Llavero itself said within five seconds.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, BETA_ADMIN, ROOT } from '../support/demo.ts';
import { guardOn, holdNextAnswer } from '../support/guards.ts';
import { createWorld, travel, withoutSid } from '../support/world.ts';

const MAX_AGE_MS = 5000;
const PERMISSIONS = ['leer', 'emitir'];

const someone = fc.nat(4);
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ click: someone }) },
  { weight: 2, arbitrary: fc.record({ late: someone }) },
  { weight: 4, arbitrary: fc.record({ change: fc.nat(8), on: fc.boolean() }) },
  { weight: 2, arbitrary: fc.record({ wait: fc.constantFrom(0.5, 2.6, 2.6, 4.9, 5, 250) }) },
  { weight: 2, arbitrary: fc.constant({ arrive: true }) },
  { weight: 3, arbitrary: fc.constant({ sweep: true }) },
);

test('the guard agrees with the uncached answer', { tags: 'slow' }, async () => {
  const w = await createWorld({ PERMISSIONS: PERMISSIONS.join(), JWT_EXPIRE: '30d' });
  travel(0);
  const [admin, beta, root, ana] = [
    await w.token(ADMIN),
    await w.token(BETA_ADMIN),
    await w.token(ROOT),
    await w.idOf(ANA),
  ];
  const profile = await w.ok('POST /api/perfiles', admin, { nombre: 'Lee', permisos: ['leer'] });
  const newKey = () => w.ok('POST /api/claves', admin, { nombre: 'ERP', permisos: ['leer'] });
  const uncached = guardOn(w, { maxAgeSeconds: 0 });
  let [hits, lags] = [0, 0];

  const property = fc.asyncProperty(fc.array(step, { minLength: 40, maxLength: 40 }), async (steps) => {
    await w.sql('update usuario_empresas set estado = 1, perfiles = json_array(?)', [profile.id]);
    await w.sql('update empresas set estado = 1');
    await w.sql('update usuarios set tokens_heredados = 1');
    const [login, key] = [await w.token(ANA, ALPHA), await newKey()];
    const credentials = [login, await w.select(login, BETA), await withoutSid(login), key.clave, beta];
    const changes = [
      (on) => [`PUT /api/usuarios/${ana}`, admin, { rol: on ? 'admin' : 'user' }],
      (on) => [`PUT /api/usuarios/${ana}`, beta, { rol: on ? 'admin' : 'user' }],
      (on) => [`PUT /api/usuarios/${ana}`, admin, { estado: on }],
      (on) => [`PUT /api/usuarios/${ana}`, admin, { perfiles: on ? [profile.id] : [] }],
      (on) => [`PUT /api/perfiles/${profile.id}`, admin, { permisos: on ? PERMISSIONS : [] }],
      (on) => [`PUT /api/adminapp/empresas/${BETA}`, root, { estado: on }],
      (on) => [`PUT /api/adminapp/empresas/${ALPHA}`, root, { estado: on }],
      () => [`DELETE /api/claves/${key.id}`, admin],
      () => ['POST /api/auth/logout', login],
    ];
    const readTruth = async () => ({ answers: await Promise.all(credentials.map(uncached.check)), untilMs: Infinity });
    const truths = [await readTruth()];
    const guard = guardOn(w);
    const late = [];

    async function click(index) {
      const [askedMs, { waited }] = [Date.now(), guard];
      const answer = await guard.check(credentials[index]);
      const recent = truths
        .filter(({ untilMs }) => untilMs > askedMs - MAX_AGE_MS)
        .map(({ answers }) => answers[index]);
      expect(recent).toContainEqual(answer);
      if (guard.waited === waited) hits++;
      if (JSON.stringify(answer) !== JSON.stringify(recent.at(-1))) lags++;
    }
    async function arrive() {
      for (const { release, clicked } of late.splice(0).reverse()) await Promise.all([release(), clicked]);
      await guard.settle();
    }

    for (const each of steps) {
      if ('click' in each) await click(each.click).then(() => late.length === 0 && guard.settle());
      if ('late' in each) {
        const held = holdNextAnswer(guard);
        const clicked = click(each.late);
        await Promise.race([held.read, clicked]);
        late.push({ ...held, clicked });
        guard.upstream = w.fetch;
      }
      if ('change' in each) {
        const [route, token, body] = changes[each.change](each.on);
        await w.call(route, { token, body });
        truths.at(-1).untilMs = Date.now();
        truths.push(await readTruth());
      }
      if ('wait' in each) travel(each.wait);
      if ('arrive' in each) await arrive();
      if ('sweep' in each) {
        // One question, by someone else, is all that tells the guard of what happened to the others.
        travel(MAX_AGE_MS / 1000);
        for (const index of [...credentials.keys()].reverse()) await click(index);
      }
    }
    await arrive();
  });
  await fc.assert(property, { seed: 1, numRuns: 12, endOnFailure: true });
  expect(Math.min(hits, lags), 'answers came from the cache, and some of them lagged').toBeGreaterThan(0);
});
