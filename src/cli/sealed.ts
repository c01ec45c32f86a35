import type { SQL } from 'drizzle-orm';
import { sql } from 'drizzle-orm';
import type { SealedFor, SealPurpose } from '../platform/crypto/sealing.ts';
import type { Db } from '../platform/db/connection.ts';

/** Every column that holds a sealed secret. Its table's key is `id`. */
const SEALED_COLUMNS: { table: string; column: string; purpose: SealPurpose }[] = [
  { table: 'usuarios', column: 'totp_secreto', purpose: 'totp' },
  { table: 'conexiones_sso', column: 'secreto', purpose: 'sso' },
  { table: 'webhooks', column: 'secreto', purpose: 'webhook' },
  { table: 'webhooks', column: 'secreto_anterior', purpose: 'webhook' },
];
const PAGE_ROWS = 200;

export interface StoredSecret {
  owner: SealedFor;
  stored: string;
  /** Replaces it, unless the service has changed it since it was read. */
  replace: (resealed: string) => SQL;
}

export async function* storedSecrets(db: Db): AsyncGenerator<StoredSecret[]> {
  for (const { purpose, ...names } of SEALED_COLUMNS) {
    const [table, column] = [sql.identifier(names.table), sql.identifier(names.column)];
    for (let after: string | undefined = ''; after !== undefined; ) {
      const rows: { id: string; stored: string }[] = await db.all(
        sql`select id, ${column} as stored from ${table} where id > ${after} and ${column} is not null order by id limit ${PAGE_ROWS}`,
      );
      yield rows.map(({ id, stored }) => ({
        owner: { purpose, rowId: id },
        stored,
        replace: (resealed) =>
          sql`update ${table} set ${column} = ${resealed} where id = ${id} and ${column} = ${stored}`,
      }));
      after = rows[PAGE_ROWS - 1]?.id;
    }
  }
}
