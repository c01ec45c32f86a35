// Runs the very modules that `npm run deploy` would upload. Every other test runs the source.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { convertV4MiniflareOptions, Miniflare } from 'miniflare';
import { TOTP } from 'otpauth';
import { expect, onTestFinished, test } from 'vitest';
import { compatibilityDate } from '../../src/cli/stack/worker.ts';
import { softwareAuthenticator } from '../support/authenticator.ts';
import { ADMIN, ALPHA } from '../support/demo.ts';
import { ROOT_DIR, scratchDir, startStack } from '../support/processes.ts';
import { run } from './installing.ts';

const MOST_KIB = 1100;

test('the deployed Worker is within its size, every part of it loads, and it signs people in', async () => {
  const [cwd, out] = [scratchDir(), scratchDir()];
  await run(ROOT_DIR, ['npm', 'run', 'deploy', '--', '--dry-run', '--outdir', out]);
  const files = readdirSync(out).filter((file) => /\.(js|wasm)$/.test(file));
  const parts = files.filter((file) => file.endsWith('.part.js'));
  expect(parts.length).toBeGreaterThan(20);
  const uploaded = Buffer.concat(files.map((file) => readFileSync(join(out, file))));
  expect(uploaded.length / 1024).toBeLessThan(MOST_KIB);
  // The libSQL client's use of it must still be left out after an update.
  expect(uploaded.includes('typeof queueMicrotask')).toBe(false);

  const entry = `import worker from './index.js';
    const loadAll = async () => Response.json({ loaded: (await Promise.all([${parts.map((part) => `import('./${part}')`)}])).length });
    export default { fetch: (request, ...rest) => request.url.endsWith('/parts') ? loadAll() : worker.fetch(request, ...rest) };`;
  const stack = await startStack({ cwd });
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      compatibilityDate: compatibilityDate(),
      handleStructuredLogs: () => {},
      modulesRoot: out,
      modules: [
        { type: 'ESModule', path: join(out, 'entry.js'), contents: entry },
        ...files.map((file) => ({ type: file.endsWith('.js') ? 'ESModule' : 'CompiledWasm', path: join(out, file) })),
      ],
      bindings: {
        ...parseEnv(readFileSync(join(cwd, '.data/secrets.env'), 'utf8')),
        APP_URL: 'https://app.test/',
        TURSO_DATABASE_URL: stack.urlAt(1),
        RESEND_API_KEY: 're_test',
        RESEND_BASE_URL: stack.urlAt(2),
        MAIL_FROM: 'acceso@app.test',
      },
    }),
  );
  onTestFinished(() => miniflare.dispose());
  const { origin } = await miniflare.ready;
  const post = async (path, token, body) => (await stack.call(`POST /api/auth/${path}`, token, body, origin)).datos;

  const { token } = await post('login', undefined, ADMIN);
  const key = softwareAuthenticator();
  const credencial = key.create(await post('passkeys/opciones-registro', token, ADMIN));
  await post('passkeys', token, { credencial, nombre: 'Llave' });
  const again = await post('passkeys/login', undefined, { credencial: key.get(await post('passkeys/opciones-login')) });
  expect(again.usuario.empresa_id).toBe(ALPHA);
  const { secreto } = await post('2fa/configurar', token, ADMIN);
  const enrolled = await post('2fa/activar', token, { codigo: new TOTP({ secret: secreto }).generate() });
  expect(enrolled.codigos_recuperacion).toHaveLength(10);
  expect((await stack.mailTo(ADMIN.email)).from).toContain('acceso@app.test');
  expect(await (await fetch(`${origin}/assets/app.js`)).text()).toContain('./chunks/');
  expect((await stack.call('GET /parts', undefined, undefined, origin)).loaded).toBe(parts.length);
});

test("the dry run shows the flag that keeps calls off the operator's own origin, and would upload it", async () => {
  const upload = join(scratchDir(), 'upload');
  const output = await run(ROOT_DIR, ['npm', 'run', 'deploy', '--', '--dry-run', '--outfile', upload]);
  expect(output).toContain('Compatibility flags: global_fetch_strictly_public');
  expect(readFileSync(upload, 'utf8')).toContain('"compatibility_flags":["global_fetch_strictly_public"]');
});
