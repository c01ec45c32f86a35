// A service behind Llavero. Every query is keyed by the company in the token, never by anything the client sends.
import { zValidator } from '@hono/zod-validator';
import { type Client, createClient } from '@libsql/client/web';
import { Hono } from 'hono';
import { guard, type KeyGuardEnv, requirePermissions } from 'llavero/guard';
import * as z from 'zod/mini';
import type { Bindings } from './bindings.ts';

const newInvoice = z.object({ concepto: z.string().check(z.minLength(1), z.maxLength(255)), centimos: z.int() });

export function database(env: Bindings): Client {
  return createClient({ url: env.FACTURAS_DATABASE_URL });
}

export const api = new Hono<KeyGuardEnv & { Bindings: Bindings }>();

api.use(
  '/api/*',
  guard((env: Bindings) => ({ url: env.LLAVERO_URL, secret: env.JWT_SECRET, apiKeys: true })),
);

api.get('/api/facturas', requirePermissions('facturas:leer'), async (c) => {
  const { rows } = await database(c.env).execute(
    'select id, concepto, centimos from facturas where empresa_id = ? order by rowid',
    [c.get('usuario').empresa_id],
  );
  return c.json({ estado: 'exito', datos: rows });
});

api.post(
  '/api/facturas',
  requirePermissions('facturas:emitir'),
  zValidator('json', newInvoice, (result, c) => {
    if (!result.success)
      return c.json(
        { estado: 'error', mensaje: 'Envía concepto (texto) y centimos (entero)', codigo: 'datos_invalidos' },
        400,
      );
  }),
  async (c) => {
    const invoice = { id: crypto.randomUUID(), ...c.req.valid('json') };
    await database(c.env).execute('insert into facturas values (:id, :empresa_id, :concepto, :centimos)', {
      ...invoice,
      empresa_id: c.get('usuario').empresa_id,
    });
    return c.json({ estado: 'exito', datos: invoice }, 201);
  },
);
