import { type SQL, sql } from 'drizzle-orm';
import type { SQLiteUpdateSetSource } from 'drizzle-orm/sqlite-core';
import { usuarios } from '../platform/db/schema.ts';
import type { Statement, Store } from '../platform/db/sql.ts';

export function accountId(email: string): SQL {
  return sql`(select id from usuarios where email = ${email})`;
}

export function accountEmail(id: string | SQL): SQL {
  return sql`(select email from usuarios where id = ${id})`;
}

export function updateAccountIf(
  { db }: Store,
  id: string | SQL,
  values: SQLiteUpdateSetSource<typeof usuarios>,
  when: SQL,
): Statement {
  return db.update(usuarios).set(values).where(sql`id = ${id} and ${when}`);
}
