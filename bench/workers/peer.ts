import { createClient } from '@libsql/client/web';
import { drizzleAdapter } from 'better-auth/adapters/drizzle';
import { betterAuth } from 'better-auth/minimal';
import { bearer, organization } from 'better-auth/plugins';
import { drizzle } from 'drizzle-orm/libsql/web';
import * as schema from './peer-schema.ts';

interface Env {
  DATABASE_URL: string;
  SECRET: string;
  COOKIE_CACHE?: string;
}

function createAuth(env: Env) {
  // One instance for the isolate, but a client for each call: a shared client hangs under load.
  const fresh = () => createClient({ url: env.DATABASE_URL });
  const client = Object.assign(fresh(), {
    execute: (statement) => fresh().execute(statement),
    batch: (statements) => fresh().batch(statements),
  });
  return betterAuth({
    baseURL: 'http://127.0.0.1',
    secret: env.SECRET,
    database: drizzleAdapter(drizzle(client, { schema }), { provider: 'sqlite', schema }),
    emailAndPassword: { enabled: true },
    plugins: [organization(), bearer()],
    session: { cookieCache: { enabled: Boolean(env.COOKIE_CACHE) } },
    advanced: { database: { joins: true } },
    rateLimit: { enabled: false },
    telemetry: { enabled: false },
  });
}

let auth: ReturnType<typeof createAuth> | undefined;

export default {
  fetch(request: Request, env: Env): Promise<Response> {
    auth ??= createAuth(env);
    return auth.handler(request);
  },
};
