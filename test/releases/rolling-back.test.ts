// The statements that docs/operations.md has an operator run before going back to a release.
import { expect, test } from 'vitest';
import page from '../../docs/operations.md?raw';
import { registeredAgent } from '../support/agents.ts';
import { browserOn, registerApp } from '../support/apps.ts';
import { ADMIN, ALPHA } from '../support/demo.ts';
import { ALL_ON } from '../support/routes.ts';
import { socialStandIns, workspace } from '../support/social.ts';
import { standInProvider } from '../support/sso.ts';
import { createWorld } from '../support/world.ts';

const STEPS = [...page.matchAll(/^\| (\d[\d.]+) \| `(delete [^`]+)`/gm)];

test('rolling back ends what that release would misread, and no other login', async () => {
  const w = await createWorld(ALL_ON);
  const own = await w.token(ADMIN, ALPHA);
  const ofApp = async (acceso) => (await browserOn(w).signIn(await registerApp(w, { acceso }), own)).access_token;
  const tokens = {
    own,
    total: await ofApp('total'),
    servicios: await ofApp('servicios'),
    sso: (await (await standInProvider(w, { token: own })).signIn({ email: ADMIN.email })).token,
  };
  await (await registeredAgent(w)).connect(own);
  await (await socialStandIns(w)).google.signIn(workspace(ADMIN), { empresa_id: ALPHA });

  async function leftAfter(release) {
    for (const [, to, statement] of STEPS) if (to === release) await w.sql(statement);
    const left = [];
    for (const [kind, token] of Object.entries(tokens)) if ((await w.status(token)) === 200) left.push(kind);
    for (const list of ['conexiones', 'social']) if ((await w.ok(`GET /api/auth/${list}`, own)).length) left.push(list);
    return left;
  }
  expect(await leftAfter('none')).toEqual(['own', 'total', 'servicios', 'sso', 'conexiones', 'social']);
  expect(await leftAfter('0.2.0')).toEqual(['own', 'total', 'sso']);
  expect(await leftAfter('0.1.0')).toEqual(['own', 'total']);
});
