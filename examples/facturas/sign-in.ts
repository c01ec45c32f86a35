// Signs in through openid-client, as any server-side app would. The tokens stay in an HttpOnly cookie.
import { type Context, Hono } from 'hono';
import { deleteCookie, getCookie, setCookie } from 'hono/cookie';
import { csrf } from 'hono/csrf';
import * as oidc from 'openid-client';
import type { Bindings } from './bindings.ts';

export type AppContext = Context<{ Bindings: Bindings }>;

export interface Session {
  accessToken: string;
  refreshToken: string;
  idToken: string;
  expiresMs: number;
}

const COOKIE = { httpOnly: true, sameSite: 'Lax', path: '/' } as const;

let discovered: oidc.Configuration | undefined;

async function provider({ LLAVERO_URL, CLIENT_ID, CLIENT_SECRET }: Bindings): Promise<oidc.Configuration> {
  // Only because the local stack has no https.
  const execute = LLAVERO_URL.startsWith('http:') ? [oidc.allowInsecureRequests] : [];
  discovered ??= await oidc.discovery(new URL(LLAVERO_URL), CLIENT_ID, CLIENT_SECRET, undefined, { execute });
  return discovered;
}

function keep(
  c: AppContext,
  { access_token, refresh_token = '', id_token = '', expires_in = 0 }: oidc.TokenEndpointResponse,
): Session {
  const session = {
    accessToken: access_token,
    refreshToken: refresh_token,
    idToken: id_token,
    expiresMs: Date.now() + expires_in * 1000,
  };
  setCookie(c, 'facturas', JSON.stringify(session), COOKIE);
  return session;
}

function stored(c: AppContext): Session | undefined {
  return JSON.parse(getCookie(c, 'facturas') ?? 'null') ?? undefined;
}

/** The visitor's tokens, refreshed if they are about to expire. */
export async function sessionOf(c: AppContext): Promise<Session | undefined> {
  const session = stored(c);
  if (!session || session.expiresMs > Date.now() + 30_000) return session;
  try {
    return keep(c, await oidc.refreshTokenGrant(await provider(c.env), session.refreshToken));
  } catch (error) {
    if (error instanceof oidc.ResponseBodyError && error.error === 'invalid_grant') return undefined;
    throw error;
  }
}

export const signIn = new Hono<{ Bindings: Bindings }>();

// `prompt` is select_account to switch company, and create to sign up.
signIn.get('/entrar', async (c) => {
  const [verifier, prompt] = [oidc.randomPKCECodeVerifier(), c.req.query('prompt')];
  setCookie(c, 'facturas_pkce', verifier, COOKIE);
  return c.redirect(
    oidc.buildAuthorizationUrl(await provider(c.env), {
      redirect_uri: new URL('/callback', c.req.url).href,
      scope: 'openid email profile',
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...(prompt && { prompt }),
    }),
  );
});

signIn.get('/callback', async (c) => {
  const checks = { pkceCodeVerifier: deleteCookie(c, 'facturas_pkce', COOKIE), idTokenExpected: true };
  const tokens = await oidc
    .authorizationCodeGrant(await provider(c.env), new URL(c.req.url), checks)
    .catch(() => undefined);
  if (!tokens) return c.redirect('/?fallo');
  keep(c, tokens);
  return c.redirect('/');
});

signIn.post('/salir', csrf(), async (c) => {
  const id_token_hint = stored(c)?.idToken ?? '';
  deleteCookie(c, 'facturas', COOKIE);
  return c.redirect(
    oidc.buildEndSessionUrl(await provider(c.env), {
      id_token_hint,
      post_logout_redirect_uri: new URL('/', c.req.url).href,
    }),
    303,
  );
});
