import { expect, test, vi } from 'vitest';
import { ANA } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

/** The samples' hashes as import stores them. */
const HASHES = [
  [
    'PBKDF2 with 260,000 rounds',
    'ya-no-trabajo-aqui',
    '$pbkdf2-sha256$i=260000$TkRRRWpYam5HMEswUWxuUWlMczEycg==$BfJtVihZkUgQAsvrCmNa2iSYRXvo+SPP3JKIYmYWXVY=',
  ],
  [
    'Better Auth',
    'tren-de-cercanias-42',
    '$better-auth$b43ebb5fefea0f6d47ce8c32b9e21df0:6a65b271411d32994b11b2eeda630f45a95e8546a40de1a3ab6cab038079e096792ea119fe1942d658e9536a0a974e454b7f33f36d421ce39b7a5fb99525ec72',
  ],
  [
    'Firebase',
    'tren-de-cercanias-42',
    '$firebase-scrypt$m=14,r=8$fnzkTXzsmb9bHgc=$OldAaUFlk8/7XxVp5SJC07SXI1nhuIiXlK6P+YGQsBxdU/zJPgqK2TNIuAEh7p6BP7lSO84E/3Ma0EoNmjd8hg==$chBWQddgyi/ZRLlf2nNC53u0uzZuMarzryNFiVS7E0G9+VqQqPDCwqTns3fPnuq2kU8kMCpX1Jx8Ow7/tbi4Eg==',
  ],
  [
    "Django's bcrypt",
    'Pa amb tomàquet 3€',
    'bcrypt_sha256$$2b$12$UPE0uQ4JUv6wMRv7SGw9TukkOMtex/k3KdqvNiggNFGXhfHEZWoLW',
  ],
  ["WordPress's bcrypt", 'Pa amb tomàquet 3€', '$wp$2y$10$W3MErdXs41sgoBDvqi1Pz.CDF21y8W4ZV9PA100jHijj4RqtDwuxe'],
  ['phpass', 'tren-de-cercanias-42', '$P$Bv43VSMj37CGniwUD9lhg.sTn88blO1'],
];

test.each(HASHES)(
  '%s refuses a wrong password, takes the right one, and never asks Web Crypto for PBKDF2',
  async (_scheme, password, hash) => {
    const w = await createWorld();
    // Only production refuses more than 100,000 rounds.
    const derivations = ['deriveBits', 'deriveKey'].map((name) => vi.spyOn(crypto.subtle, name));
    await w.sql('update usuarios set password_hash = ? where email = ?', [hash, ANA.email]);
    expectError(await w.login({ ...ANA, password: `${password}x` }), 400, 'credenciales_invalidas');
    expect((await w.login({ ...ANA, password })).status).toBe(200);
    expect(derivations.flatMap(({ mock }) => mock.calls).filter(([{ name }]) => name === 'PBKDF2')).toEqual([]);
  },
);
