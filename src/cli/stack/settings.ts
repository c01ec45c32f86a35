import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { randomSecret } from '../../platform/crypto/tokens.ts';
import { SETTING_NAMES } from '../../platform/settings.ts';
import type { Environment } from '../environment.ts';
import { CommandError, dataDir, devVars } from '../environment.ts';
import { newPrivateKeys } from '../keys.ts';
import { browserUrl, HOST } from './serve.ts';

export function basePort(env: Environment): number {
  const port = Number(env.PORT || 8787);
  if (Number.isInteger(port) && port >= 1 && port <= 65_533) return port;
  throw new CommandError('PORT must be a whole number from 1 to 65533: the stack uses it and the next two.');
}

const GENERATORS = {
  JWT_SECRET: randomSecret,
  ENCRYPTION_KEY: randomSecret,
  OIDC_PRIVATE_KEYS: () => newPrivateKeys('RS256'),
};

/** Makes those that the file lacks, which may come from an earlier release. */
async function generatedSecrets(env: Environment): Promise<Environment> {
  const file = join(dataDir(env), 'secrets.env');
  const saved = existsSync(file) ? readFileSync(file, 'utf8') : '';
  let text = saved;
  for (const [name, generate] of Object.entries(GENERATORS))
    if (!parseEnv(saved)[name]) text = `${text.trimEnd()}\n${name}=${await generate()}\n`.trimStart();
  if (text !== saved) {
    writeFileSync(`${file}.new`, text, { mode: 0o600 });
    renameSync(`${file}.new`, file);
  }
  return parseEnv(text);
}

/** Anything but plain loopback may be production's. */
export function isRemote({ TURSO_DATABASE_URL }: Environment): boolean {
  return (
    Boolean(TURSO_DATABASE_URL) &&
    !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(URL.parse(TURSO_DATABASE_URL ?? '')?.hostname ?? '')
  );
}

export async function workerSettings(env: Environment): Promise<Record<string, string>> {
  const port = basePort(env);
  const given = Object.fromEntries(
    [...SETTING_NAMES, ...Object.keys(devVars())].flatMap((name) =>
      env[name] === undefined ? [] : [[name, env[name]]],
    ),
  );
  return {
    ...(!isRemote(env) && { NODE_ENV: 'development', SIGNUP: 'open' }),
    APP_URL: `${browserUrl(port)}/`,
    PUBLIC_URL: browserUrl(port),
    MAIL_FROM: 'Llavero <acceso@llavero.localhost>',
    ...(await generatedSecrets(env)),
    ...(env.PAGES === 'false' && { OIDC_PRIVATE_KEYS: '' }),
    // A second factor enrolled under this machine's key would lock its user out of the real deployment.
    ...(isRemote(env) && { ENCRYPTION_KEY: '' }),
    ...given,
    ...(!env.TURSO_DATABASE_URL && { TURSO_DATABASE_URL: `http://${HOST}:${port + 1}` }),
    ...(!env.RESEND_API_KEY && {
      RESEND_API_KEY: 're_local_catcher',
      RESEND_BASE_URL: env.RESEND_BASE_URL || `http://${HOST}:${port + 2}`,
    }),
  };
}
