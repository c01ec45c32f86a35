import type { Page, PageQuery } from '../../contract/paging.ts';
import type { Correo } from '../../contract/routes/status.ts';
import { readPage } from '../../platform/db/paging.ts';
import { correos, usuarios } from '../../platform/db/schema.ts';
import { matches } from '../../platform/db/search.ts';
import type { Store } from '../../platform/db/sql.ts';

/** Names a real table, so that an unmigrated database fails too. */
export async function pingDatabase({ db }: Store): Promise<void> {
  await db.select({ id: usuarios.id }).from(usuarios).limit(1);
}

export function listUnsentMail({ db }: Store, query: PageQuery): Promise<Page<Correo>> {
  const { id, tipo, destinatario, estado, intentos, causa, created_at } = correos;
  const item = { id, tipo, destinatario, estado, intentos, causa, created_at };
  return readPage(db, query, correos, {
    filter: matches(query.q, destinatario, causa),
    key: [created_at, id],
    newestFirst: true,
    rows: ({ position, where, order, limit }) =>
      db.select({ item, position }).from(correos).where(where).orderBy(order).limit(limit),
  });
}
