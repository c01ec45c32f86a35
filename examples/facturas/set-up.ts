// What the demo's admins and superadmin would do in the pages.

import { type Client, createClient } from '../../src/sdk/client.ts';

async function signedIn(url: string, email: string, password: string): Promise<Client> {
  const client = createClient({ url });
  await client.login(email, password);
  return client;
}

async function giveAna(admin: Client, nombre: string, permisos: string[]): Promise<void> {
  if ((await admin.call('GET /api/perfiles')).total > 0) return;
  const { id } = (await admin.call('POST /api/perfiles', { body: { nombre, permisos } })).datos;
  const [ana] = (await admin.call('GET /api/usuarios', { query: { q: 'usuario@empresa.com' } })).datos;
  if (ana) await admin.call('PUT /api/usuarios/:id', { params: { id: ana.id }, body: { perfiles: [id] } });
}

/** Ana issues invoices in Alpha, and only reads them in Beta. */
export async function giveProfiles(url: string): Promise<void> {
  await giveAna(await signedIn(url, 'admin@empresa.com', 'admin123'), 'Facturación', [
    'facturas:leer',
    'facturas:emitir',
  ]);
  await giveAna(await signedIn(url, 'beta@empresa.com', 'beta1234'), 'Gestoría', ['facturas:leer']);
}

/** Gives the endpoint's secret. It is shown only once, so a later start renews it. */
export async function subscribe(url: string, receiver: string): Promise<string | undefined> {
  const root = await signedIn(url, 'superadmin@empresa.com', 'superadmin123');
  const known = (await root.call('GET /api/adminapp/webhooks')).datos.find((webhook) => webhook.url === receiver);
  const { datos } = await (known
    ? root.call('PUT /api/adminapp/webhooks/:id', { params: { id: known.id }, body: { renovar_secreto: true } })
    : root.call('POST /api/adminapp/webhooks', { body: { url: receiver, acciones: ['empresa_eliminada'] } }));
  return datos.secreto;
}
