import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canonicalEmail, isEmail } from '../../src/contract/address.ts';
import { ADMIN, ANA, ROOT, times } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

test.each([
  ['ines@peñalara.example', 'ines@xn--pealara-5za.example'],
  ['ines@XN--PEALARA-5ZA.example', 'ines@peñalara.example'],
  ['ines@peñalara.example', '\u200Bines@peña\u00ADlara.example\u200B '],
  ['lu\u034Fcia@example.com', 'lucia@example.com'],
  ['lucia@example.com', 'lucia\uFE0F@example.com\u2060'],
])('%j and %j are one account, on every route', async (first, second) => {
  const w = await createWorld();
  const [admin, root] = [await w.token(ADMIN), await w.token(ROOT)];
  const { id, password } = await w.addMember(admin, first);
  const twin = { email: second, nombre: 'Otra', password };
  expect((await w.login(twin)).datos.usuario).toMatchObject({
    id,
    email: expect.stringMatching(/^(ines@peñalara.example|lucia@example.com)$/),
  });
  for (const [route, token, codigo] of [
    ['POST /api/usuarios', admin, 'email_en_uso'],
    ['POST /api/invitaciones', admin, 'ya_es_miembro'],
    ['POST /api/adminapp/usuarios', root, 'email_en_uso'],
    [`PUT /api/adminapp/usuarios/${await w.idOf(ANA)}`, root, 'email_en_uso'],
  ]) {
    expectError(await w.call(route, { token, body: twin }), 409, codigo);
  }
  await times(10, (i) => w.login({ email: i % 2 ? first : second, password: 'wrong' }));
  expect((await w.login(twin)).status).toBe(429);
});

test.each(['a@xn--ls8h.la', 'a@xn--.es', 'a@xn--abc-.es', 'a@1.2', '\u034F@x.com'])(
  '%j has no other spelling, and stays as it is',
  (typed) => {
    expect([canonicalEmail(typed), isEmail(typed)]).toEqual([typed, true]);
  },
);

test.each(['a@ñ.es/x', 'a@ñ.es:25', 'a@b@ñ.es', 'a@ñ%2Ees', '\u200B@x.com', 'x.com'])(
  '%j is not mended into an address',
  (typed) => {
    expect(isEmail(canonicalEmail(typed))).toBe(false);
  },
);

test('the canonical form of an address is an address, and its own canonical form', () => {
  const piece = fc.constantFrom(
    'a',
    'Ñ',
    'n\u0303',
    'ß',
    'ａ',
    'İ',
    '\u034F',
    '\u3164',
    '\u200D',
    '-',
    '1',
    'xn--',
    'pealara-5za',
    'я',
    'א',
  );
  const word = fc.array(piece, { minLength: 1, maxLength: 4 }).map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(word, word, word, (local, host, top) => {
      const canonical = canonicalEmail(`${local}@${host}.${top}`);
      if (isEmail(`${local}@${host}.${top}`.toLowerCase())) expect(isEmail(canonical)).toBe(true);
      expect(canonicalEmail(canonical)).toBe(canonical);
    }),
    { seed: 20261218, numRuns: 2000 },
  );
});
