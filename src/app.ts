import { Hono, type MiddlewareHandler } from 'hono';
import { TrieRouter } from 'hono/router/trie-router';
import { getPath } from 'hono/utils/url';
import { ApiError } from './contract/errors.ts';
import type { Identity } from './contract/vocabulary.ts';
import { accessCheck, signedClaims } from './domain/access.ts';
import { sendQueuedMail } from './domain/mail/send.ts';
import { readVerdict } from './domain/verdict.ts';
import { sendQueuedWebhooks } from './domain/webhooks/deliver.ts';
import { accountRoutes } from './features/accounts/routes.ts';
import { addressChangeRoutes } from './features/address-change/routes.ts';
import { apiKeyRoutes } from './features/api-keys/routes.ts';
import { appRoutes } from './features/apps/routes.ts';
import { auditRoutes } from './features/audit/routes.ts';
import { companyRoutes } from './features/companies/routes.ts';
import { domainRoutes } from './features/domains/routes.ts';
import { invitationRoutes } from './features/invitations/routes.ts';
import { loginRoutes } from './features/login/routes.ts';
import { memberRoutes } from './features/members/routes.ts';
import { oidcRoutes } from './features/oidc/routes.ts';
import { ownDataRoutes } from './features/own-data/routes.ts';
import { passkeyRoutes } from './features/passkeys/routes.ts';
import { passwordRoutes } from './features/passwords/routes.ts';
import { permissionRoutes } from './features/permissions/routes.ts';
import { profileRoutes } from './features/profile/routes.ts';
import { scimRoutes } from './features/scim/routes.ts';
import { secondFactorRoutes } from './features/second-factor/routes.ts';
import { sessionRoutes } from './features/sessions/routes.ts';
import { signUpRoutes } from './features/sign-up/routes.ts';
import { mountDocuments } from './features/site/documents.ts';
import { ssoRoutes } from './features/sso/routes.ts';
import { statusRoutes } from './features/status/routes.ts';
import { webhookRoutes } from './features/webhooks/routes.ts';
import { allowOrigins, openScope, renderError, stampAndLog } from './platform/http/middleware.ts';
import type { Route } from './platform/http/route.ts';
import type { AppEnv } from './platform/http/scope.ts';
import { translateMessages } from './platform/language.ts';
import type { Bindings } from './platform/settings.ts';

/** What an operator's own routes see. `usuario` is set under `/api` only. */
export interface LlaveroEnv<B extends Bindings = Bindings> {
  Bindings: B;
  Variables: { requestId: string; usuario: Identity };
}

const ROUTES: Route[] = [
  ...loginRoutes,
  ...signUpRoutes,
  ...profileRoutes,
  ...passwordRoutes,
  ...addressChangeRoutes,
  ...ownDataRoutes,
  ...sessionRoutes,
  ...secondFactorRoutes,
  ...passkeyRoutes,
  ...companyRoutes,
  ...memberRoutes,
  ...domainRoutes,
  ...ssoRoutes,
  ...scimRoutes,
  ...permissionRoutes,
  ...apiKeyRoutes,
  ...invitationRoutes,
  ...auditRoutes,
  ...accountRoutes,
  ...appRoutes,
  ...webhookRoutes,
  ...oidcRoutes,
  ...statusRoutes,
];

const liveTokenOnly: MiddlewareHandler<AppEnv> = async (c, next) => {
  c.set('usuario', (await readVerdict(c.get('scope'), await signedClaims(c))).datos);
  await next();
};

/** The whole service. Any route added to it under `/api` is reached only with a live token. */
export function createApp<B extends Bindings = Bindings>(): Hono<LlaveroEnv<B>> {
  const own = new Hono<AppEnv>();
  const openPaths = ROUTES.filter(({ spec }) => spec.anyOrigin).map(({ path }) => path);
  own.use(stampAndLog, translateMessages, openScope, allowOrigins(openPaths), sendQueuedMail, sendQueuedWebhooks);
  for (const route of ROUTES) route.mount(own, accessCheck(route.spec));
  mountDocuments(own, ROUTES);
  own.use('/api/*', liveTokenOnly);

  // A trailing slash is ignored, unless an operator's own route is written with one.
  const withoutSlash = (request: Request): string => {
    const path = getPath(request);
    if (!path.endsWith('/') || path === '/') return path;
    const [handlers] = app.router.match(request.method === 'HEAD' ? 'GET' : request.method, path);
    return handlers.some(([[, route]]) => route.path.endsWith('/')) ? path : path.slice(0, -1);
  };
  // The default router compiles its routes during the first request, which slows a cold start.
  const app: Hono<LlaveroEnv<B>> = new Hono({ router: new TrieRouter(), getPath: withoutSlash });
  app.route('/', own);
  app.notFound(() => new ApiError('no_encontrado').toResponse());
  app.onError(renderError);
  return app;
}
