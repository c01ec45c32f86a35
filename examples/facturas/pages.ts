// The web front end. It calls the API with the visitor's token, as any other client does.
import { Hono } from 'hono';
import { csrf } from 'hono/csrf';
import { html } from 'hono/html';
import { createClient } from 'llavero/client';
import { api } from './api.ts';
import type { Bindings } from './bindings.ts';
import { type AppContext, type Session, sessionOf } from './sign-in.ts';

type Html = ReturnType<typeof html>;

interface Invoice {
  concepto: string;
  centimos: number;
}

const EUROS = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });

function page(content: Html): Html {
  return html`<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Facturas</title><link rel="icon" href="data:,">
<style>
  body { max-width: 40rem; margin: 3rem auto; padding: 0 1rem; font: 16px/1.5 system-ui, sans-serif; color: #1c2333; background: #f6f7fb; overflow-wrap: anywhere }
  .row { display: flex; flex-wrap: wrap; gap: .75rem; align-items: end; margin: 1.5rem 0 } .row > :first-child { flex: 1 1 12rem }
  label { display: grid } a { color: #3446a8 } h1, header p { margin: 0 }
  input, button { min-width: 0; padding: .5rem .75rem; font: inherit; border: 1px solid #7a829a; border-radius: 8px; background: #fff }
  button, .main { padding: .5rem 1rem; border: 1px solid #3446a8; border-radius: 8px; background: #3446a8; color: #fff; text-decoration: none; cursor: pointer }
  table { width: 100%; border-collapse: collapse; background: #fff } td, th { padding: .6rem .75rem; border-bottom: 1px solid #dde; text-align: left } td + td, th + th { text-align: right }
</style><main>${content}</main></html>`;
}

function welcome(hasFailed: boolean): Html {
  return page(html`<h1>Facturas</h1><p>Invoices for every company you work in.</p>
${hasFailed && html`<p role="alert">Signing in did not finish. Try again.</p>`}
<p><a class="main" href="/entrar">Sign in</a> &nbsp; <a href="/entrar?prompt=create">Create an account</a></p>`);
}

function invoicesPage(
  person: string,
  company: string | undefined,
  invoices: Invoice[],
  accountUrl: string,
  mayIssue: boolean,
): Html {
  const rows = invoices.map(
    ({ concepto, centimos }) => html`<tr><td>${concepto}</td><td>${EUROS.format(centimos / 100)}</td></tr>`,
  );
  return page(html`<header class="row"><div><h1>${company}</h1>
<p><a href="${accountUrl}">${person}</a> · <a href="/entrar?prompt=select_account">Switch company</a></p></div>
<form method="post" action="/salir"><button>Log out</button></form></header>
${rows.length > 0 ? html`<table><tr><th>Invoice</th><th>Amount</th></tr>${rows}</table>` : html`<p>No invoices yet.</p>`}
${
  mayIssue &&
  html`<form class="row" method="post" action="/"><label>Description <input name="concepto" required maxlength="255"></label>
<label>Euros <input name="euros" type="number" step="0.01" required></label><button>Add invoice</button></form>`
}`);
}

async function callApi(c: AppContext, { accessToken }: Session, invoice?: Invoice): Promise<Response> {
  const headers = { Authorization: `Bearer ${accessToken}`, 'Content-Type': 'application/json' };
  return api.request(
    '/api/facturas',
    { method: invoice ? 'POST' : 'GET', headers, body: JSON.stringify(invoice) },
    c.env,
    c.executionCtx,
  );
}

export const pages = new Hono<{ Bindings: Bindings }>();

pages.get('/', async (c) => {
  const session = await sessionOf(c);
  const response = session && (await callApi(c, session));
  if (response?.status === 403)
    return c.html(
      page(html`<p role="alert">You may not read this company's invoices. Ask its admin for a profile.</p>
<p><a href="/entrar?prompt=select_account">Switch company</a></p>`),
      403,
    );
  const me =
    response?.ok &&
    (await createClient({ url: c.env.LLAVERO_URL, token: session?.accessToken })
      .call('GET /api/auth/me')
      .catch(() => undefined));
  if (!me) return c.html(welcome(c.req.query('fallo') !== undefined));
  const { nombre, empresas, empresa_id } = me.datos;
  const { datos } = await response.json<{ datos: Invoice[] }>();
  return c.html(
    invoicesPage(
      nombre,
      empresas?.find((company) => company.empresa_id === empresa_id)?.nombre,
      datos,
      c.env.LLAVERO_URL,
      me.datos.permisos?.includes('facturas:emitir') ?? false,
    ),
  );
});

pages.post('/', csrf(), async (c) => {
  const [session, { concepto, euros }] = [await sessionOf(c), await c.req.parseBody()];
  const response =
    session && (await callApi(c, session, { concepto: String(concepto), centimos: Math.round(Number(euros) * 100) }));
  if (response?.ok) return c.redirect('/', 303);
  return c.html(page(html`<p role="alert">The invoice was not saved.</p><p><a href="/">Back</a></p>`), 400);
});
