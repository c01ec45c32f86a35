import { getTableColumns, sql } from 'drizzle-orm';
import type { Page } from '../../contract/paging.ts';
import type { AuditFilters, Evento } from '../../contract/routes/audit.ts';
import { readUncountedPage } from '../../platform/db/paging.ts';
import { auditoria } from '../../platform/db/schema.ts';
import { matches } from '../../platform/db/search.ts';
import type { Store } from '../../platform/db/sql.ts';

/** Without `empresaId`, every event. `usuario_id` matches who acted as well as to whom. */
export function listEvents(
  { db }: Store,
  query: AuditFilters,
  empresaId?: string,
): Promise<Omit<Page<Evento>, 'total'>> {
  const { seq, copia_de, ...item } = getTableColumns(auditoria);
  const conditions = [matches(query.q, item.accion, item.actor_email, item.usuario_email, item.ip)];
  conditions.push(empresaId ? sql`empresa_id = ${empresaId}` : sql`${copia_de} is null`);
  if (query.accion) conditions.push(sql`accion = ${query.accion}`);
  if (query.usuario_id) conditions.push(sql`${query.usuario_id} in (actor_id, usuario_id)`);
  return readUncountedPage(query, {
    filter: sql.join(conditions, sql` and `),
    key: [item.created_at, seq],
    newestFirst: true,
    rows: ({ position, where, order, limit }) =>
      db.select({ item, position }).from(auditoria).where(where).orderBy(order).limit(limit),
  });
}
