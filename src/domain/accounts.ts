import { type SQL, sql } from 'drizzle-orm';
import type { SQLiteUpdateSetSource } from 'drizzle-orm/sqlite-core';
import { usuarios } from '../platform/db/schema.ts';
import type { Statement, Store } from '../platform/db/sql.ts';
import type { Refusal } from './refusal.ts';
import { refuse } from './refusal.ts';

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

export function refuseLastSuperadmin(usuarioId: string): Refusal {
  return refuse(
    'ultimo_admin',
    sql`not exists (select 1 from usuarios where superadmin and estado and id != ${usuarioId})`,
  );
}

export function refuseMissingAccount(usuarioId: string): Refusal {
  return refuse('no_encontrado', sql`not exists (select 1 from usuarios where id = ${usuarioId})`);
}

export function refuseTakenEmail(email: string, forUsuarioId: string): Refusal {
  return refuse('email_en_uso', sql`exists (select 1 from usuarios where email = ${email} and id != ${forUsuarioId})`);
}
