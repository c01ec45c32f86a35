import type { Hono } from 'hono';
import { etag } from 'hono/etag';
import { html } from 'hono/html';
import { ApiError } from '../../contract/errors.ts';
import type { PageSettings } from '../../contract/page-settings.ts';
import { ASSETS_VERSION } from '../../generated/version.ts';
import type { Route } from '../../platform/http/route.ts';
import type { AppEnv, Scope } from '../../platform/http/scope.ts';
import type { DescribedDocument } from './openapi.ts';

/** Something served by GET, to anyone, outside the envelope. */
interface Document extends DescribedDocument {
  /** Turned off by `PAGES=false`. */
  isPage?: true;
  content: (scope: Scope, routes: Route[]) => Promise<string>;
}

const PAGE_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#0f6b5c"/><g fill="none" stroke="#fff" stroke-width="2.6" stroke-linecap="round"><circle cx="12" cy="12" r="5"/><path d="m16 16 9 9m-4-4-2.5 2.5"/></g></svg>`;

// Imported on first use, so that the API's start-up evaluates none of it.
function assets(): Promise<typeof import('../../generated/assets.ts')> {
  return import('../../generated/assets.ts');
}

async function shell(
  { config }: Scope,
  lang: string,
  title: string,
  script: string,
  noScript: string,
): Promise<string> {
  const settings: PageSettings = { strict: config.strict };
  const page = await html`<!doctype html>
<html lang="${lang}" data-settings="${JSON.stringify(settings)}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="/assets/icon.svg">
<link rel="stylesheet" href="/assets/style.css?v=${ASSETS_VERSION}">
<script type="module" src="${script}?v=${ASSETS_VERSION}"></script>
</head>
<body><div id="app"></div><noscript>${noScript}</noscript></body>
</html>`;
  return page.toString();
}

const DOCUMENTS: Document[] = [
  {
    path: '/',
    summary: 'The pages: sign-in, password reset, invitations and administration',
    type: 'text/html',
    isPage: true,
    content: (scope) =>
      shell(scope, 'es', 'Llavero', '/assets/app.js', 'Activa JavaScript para iniciar sesión o elegir tu contraseña.'),
  },
  {
    path: '/assets/app.js',
    summary: "The pages' script",
    type: 'text/javascript',
    isPage: true,
    content: async () => (await assets()).APP_JS,
  },
  {
    path: '/docs',
    summary: 'This reference',
    type: 'text/html',
    content: (scope) =>
      shell(
        scope,
        'en',
        'Llavero API',
        '/assets/docs.js',
        'This page needs JavaScript; the same facts are in /openapi.json.',
      ),
  },
  {
    path: '/assets/docs.js',
    summary: "The reference's script",
    type: 'text/javascript',
    content: async () => (await assets()).DOCS_JS,
  },
  {
    path: '/assets/style.css',
    summary: 'The style sheet',
    type: 'text/css',
    content: async () => (await assets()).STYLE_CSS,
  },
  { path: '/assets/icon.svg', summary: 'The icon', type: 'image/svg+xml', content: async () => ICON },
  {
    path: '/openapi.json',
    summary: 'The API as OpenAPI 3.1',
    type: 'application/json',
    content: async (_scope, routes) => (await import('./openapi.ts')).openApiJson(routes, DOCUMENTS),
  },
  {
    path: '/.well-known/jwks.json',
    summary: 'The public keys that verify access tokens; empty under HS256',
    type: 'application/json',
    content: async ({ config }) => JSON.stringify({ keys: config.keys.publicKeys }),
  },
];

/** The HTML is never cached, and names its assets by version, so a deploy takes effect with the next page. */
function assetCaching(askedVersion: string | undefined): string {
  if (askedVersion === ASSETS_VERSION) return 'public, max-age=31536000, immutable';
  return 'no-cache';
}

export function mountDocuments(app: Hono<AppEnv>, routes: Route[]): void {
  for (const { path, type, isPage, content } of DOCUMENTS) {
    if (path.startsWith('/assets/')) app.get(path, etag());
    app.get(path, async (c) => {
      const scope = c.get('scope');
      if (isPage && !scope.config.pages) throw new ApiError('no_encontrado');
      if (type === 'text/html') c.header('Content-Security-Policy', PAGE_POLICY);
      if (path.startsWith('/assets/')) c.header('Cache-Control', assetCaching(c.req.query('v')));
      return c.body(await content(scope, routes), 200, { 'Content-Type': `${type}; charset=utf-8` });
    });
  }
}
