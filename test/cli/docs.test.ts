import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ADMIN, ALPHA } from '../support/demo.ts';
import { freePorts, launch, ROOT_DIR, scratchDir, startStack } from '../support/processes.ts';

test('the snippets of docs/apps.md register an app, and sign someone in to it', async () => {
  const [cwd, appPort] = [scratchDir(), await freePorts()];
  const stack = await startStack({ cwd });
  const page = readFileSync(join(ROOT_DIR, 'docs/apps.md'), 'utf8')
    .replaceAll('8787', stack.port)
    .replaceAll('3000', appPort);
  const snippets = [...page.matchAll(/^```(\w+)\n(.*?)^```/gms)];
  expect(snippets.map(([, kind]) => kind)).toEqual(['sh', 'js']);
  expect(await launch(['bash', '-euo', 'pipefail', '-c', snippets[0][2]], { cwd }).done).toMatchObject({ code: 0 });

  symlinkSync(join(ROOT_DIR, 'node_modules'), join(cwd, 'node_modules'));
  writeFileSync(join(cwd, 'app.mjs'), snippets[1][2]);
  const app = launch([process.execPath, 'app.mjs'], { cwd });
  onTestFinished(app.kill);
  await app.until('Open http');

  const start = await fetch(`http://127.0.0.1:${appPort}`, { redirect: 'manual' });
  const continued = await fetch(`${stack.url}/oauth/continuar`, {
    method: 'POST',
    headers: {
      Origin: stack.url,
      Authorization: `Bearer ${await stack.token(ADMIN)}`,
      'Content-Type': 'application/json',
    },
    body: JSON.stringify({ solicitud: new URL(start.headers.get('Location')).search }),
  });
  const back = await fetch((await continued.json()).datos.url, {
    headers: { Cookie: start.headers.get('Set-Cookie') },
  });
  expect(await back.text()).toBe(`Admin de Alpha is admin in ${ALPHA}`);
});
