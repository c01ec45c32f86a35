import { createAuth, type Env } from './peer-auth.ts';

let auth: ReturnType<typeof createAuth> | undefined;

export default {
  fetch(request: Request, env: Env): Promise<Response> {
    auth ??= createAuth(env);
    return auth.handler(request);
  },
};
