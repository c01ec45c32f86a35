// The peer with passkeys and API keys. It has no route that checks a key, so `/key` calls its server API.
import { apiKey } from '@better-auth/api-key';
import { passkey } from '@better-auth/passkey';
import { createAuth, type Env } from './peer-auth.ts';

let auth: ReturnType<typeof createAuth> | undefined;

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    auth ??= createAuth(env, [passkey(), apiKey({ rateLimit: { enabled: false }, deferUpdates: true })]);
    if (!request.url.endsWith('/key')) return auth.handler(request);
    return Response.json(await auth.api.verifyApiKey({ body: { key: request.headers.get('X-Key') } }));
  },
};
