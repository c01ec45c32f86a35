import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { addPasskey, passkeyLogin, softwareAuthenticator } from '../support/authenticator.ts';
import { ROOT } from '../support/demo.ts';
import { cli, scratchDir, startStack } from '../support/processes.ts';

test('the local stack takes passkeys on localhost; export and import keep them, and the superadmin command drops them', async () => {
  const [cwd, restored] = [scratchDir(), scratchDir()];
  const stack = await startStack({ cwd });
  const w = {
    ok: async (...call) => (await stack.call(...call)).datos,
    call: (route, { body }) => stack.call(route, undefined, body),
  };
  const key = await addPasskey(
    w,
    await stack.token(ROOT),
    ROOT,
    softwareAuthenticator({ origin: `http://localhost:${stack.port}` }),
  );
  expect((await passkeyLogin(w, key)).status).toBe(200);

  const passkeysIn = async (folder) => {
    await cli(folder, ['export', 'now.json']);
    return JSON.parse(readFileSync(join(folder, 'now.json'))).passkeys;
  };
  const exported = await passkeysIn(cwd);
  await cli(restored, ['import', join(cwd, 'now.json')]);
  expect([exported, await passkeysIn(restored)]).toEqual([
    [expect.objectContaining({ credencial_id: key.id })],
    exported,
  ]);

  await cli(cwd, ['superadmin', ROOT.email], { input: 'otra clave' });
  await cli(cwd, ['import', join(restored, 'now.json')]);
  expect((await passkeyLogin(w, key)).status, 'an old export does not bring it back').toBe(400);
});
