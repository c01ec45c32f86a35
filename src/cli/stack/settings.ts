import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { randomSecret } from '../../platform/crypto/tokens.ts';
import { SETTING_NAMES } from '../../platform/settings.ts';
import type { Environment } from '../environment.ts';
import { CommandError, dataDir, devVars } from '../environment.ts';
import { HOST } from './serve.ts';

export function basePort(env: Environment): number {
  const port = Number(env.PORT || 8787);
  if (Number.isInteger(port) && port >= 1 && port <= 65_533) return port;
  throw new CommandError('PORT must be a whole number from 1 to 65533: the stack uses it and the next two.');
}

function generatedSecrets(env: Environment): Environment {
  const file = join(dataDir(env), 'secrets.env');
  if (!existsSync(file)) {
    writeFileSync(`${file}.new`, `JWT_SECRET=${randomSecret()}\nENCRYPTION_KEY=${randomSecret()}\n`, { mode: 0o600 });
    renameSync(`${file}.new`, file);
  }
  return parseEnv(readFileSync(file, 'utf8'));
}

/** Anything but plain loopback may be production's. */
export function isRemote({ TURSO_DATABASE_URL }: Environment): boolean {
  return (
    Boolean(TURSO_DATABASE_URL) &&
    !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(URL.parse(TURSO_DATABASE_URL ?? '')?.hostname ?? '')
  );
}

export function workerSettings(env: Environment): Record<string, string> {
  const port = basePort(env);
  const given = Object.fromEntries(
    [...SETTING_NAMES, ...Object.keys(devVars())].flatMap((name) =>
      env[name] === undefined ? [] : [[name, env[name]]],
    ),
  );
  return {
    ...(!isRemote(env) && { NODE_ENV: 'development', SIGNUP: 'open' }),
    APP_URL: `http://${HOST}:${port}/`,
    MAIL_FROM: 'Llavero <acceso@llavero.localhost>',
    ...generatedSecrets(env),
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
