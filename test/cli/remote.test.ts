import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { RELEASES } from '../releases/releases.ts';
import { ADMIN, ANA, ROOT } from '../support/demo.ts';
import { cli, ROOT_DIR, scratchDir, startStack } from '../support/processes.ts';
import { remoteDatabase } from '../support/remote-database.ts';

const [RELEASE] = RELEASES;

test('against a database that may be production, the stack names it, changes nothing unasked, and sends only its own mail', async () => {
  const cwd = scratchDir();
  const { port, engine, count, env: direct } = await remoteDatabase();
  engine.runScript(RELEASE.databaseScript);
  // The traffic stays on loopback, under a name that the stack does not know for it.
  const host = `[::ffff:7f00:1]:${port}`;
  const env = { TURSO_DATABASE_URL: `http://${host}`, AUDIT_RETENTION_DAYS: '1' };

  const refused = await cli(cwd, ['dev'], { env });
  expect([refused.code, refused.output, count('__drizzle_migrations')]).toEqual([
    1,
    expect.stringContaining('Run the migrate command'),
    1,
  ]);

  await cli(cwd, ['migrate'], { env: direct });
  engine.run("update auditoria set created_at = '2001'", []);
  engine.run('update correos set created_at = ?', [new Date().toISOString()]);
  const stack = await startStack({ cwd, env });
  expect(stack.output.slice(stack.output.indexOf('Llavero is running'))).toMatch(
    /Database +\[::ffff:7f00:1\].*REMOTE/s,
  );
  expect((await stack.call('POST /api/auth/reset-admin', await stack.token(ROOT))).codigo).toBe(
    'no_permitido_en_produccion',
  );
  expect((await stack.call('POST /api/auth/2fa/configurar', await stack.token(ADMIN), ADMIN)).codigo).toBe(
    '2fa_no_disponible',
  );
  await stack.call('POST /api/auth/solicitar-reset', undefined, ANA);
  await stack.mailTo(ANA.email);

  // Long enough for the cron to have fired.
  await sleep(10_500);
  expect(await (await fetch(`${stack.urlAt(2)}/emails`)).json()).toMatchObject([{ to: ANA.email }]);
  expect([count('correos'), count("auditoria where created_at = '2001'")]).toEqual([2, RELEASE.events.length]);
});

test('every command that writes names its database first', async () => {
  const [cwd, { env, port }] = [scratchDir(), await remoteDatabase()];
  for (const args of [['migrate'], ['superadmin', 'jefa@x.com'], ['import', join(ROOT_DIR, 'test/fixtures/clean.csv')]])
    expect((await cli(cwd, args, { env })).stdout.split('\n')[0], args[0]).toBe(`Database: 127.0.0.1:${port}`);
});
