import { getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { SQLiteTable } from 'drizzle-orm/sqlite-core';
import type { Db } from '../../platform/db/connection.ts';
import type { Rows } from '../../platform/db/sql.ts';
import { chunks } from './dataset.ts';

const PAGE_ROWS = 2000;

/** Runs a query for each chunk of keys. `keys` is a table of one column, `value`, sent as one parameter. */
export async function lookUp<T>(values: unknown[], query: (keys: SQL) => PromiseLike<T[]>): Promise<T[]> {
  const pages: T[][] = [];
  for (const chunk of chunks(values)) pages.push(await query(sql`json_each(${JSON.stringify(chunk)})`));
  return pages.flat();
}

/** One statement, whatever the number of rows. A row that is already there is left as it is. */
export function insertMissing(db: Db, table: SQLiteTable, rows: object[], when: SQL = sql`1`): Rows<unknown> {
  const columns = Object.entries(getTableColumns(table));
  const json = JSON.stringify(
    rows.map((row) =>
      columns.map(([name, column]) => {
        const value: unknown = Reflect.get(row, name) ?? column.default ?? null;
        return value === null ? null : column.mapToDriverValue(value);
      }),
    ),
  );
  const cells = sql.raw(columns.map(([name], index) => `value ->> ${index} as "${name}"`).join(', '));
  // Named, since a migration adds its columns at the end of the table.
  const names = sql.raw(columns.map(([name]) => `"${name}"`).join(', '));
  return db.all(
    sql`insert into ${table} (${names}) select * from (select ${cells} from json_each(${json})) as incoming where ${when} on conflict do nothing`,
  );
}

/** A whole table in pages, in the order of a unique key. */
export async function* readAll<T extends SQLiteTable>(
  db: Db,
  table: T,
  key: (keyof T['$inferSelect'] & string)[],
): AsyncGenerator<T['$inferSelect'][]> {
  const order = sql.join(
    key.map((name) => sql.identifier(name)),
    sql`, `,
  );
  let after: SQL | undefined;
  for (;;) {
    const rows: T['$inferSelect'][] = await db
      .select()
      .from<SQLiteTable>(table)
      .where(after)
      .orderBy(order)
      .limit(PAGE_ROWS);
    yield rows;
    const last = rows[PAGE_ROWS - 1];
    if (!last) return;
    after = sql`(${order}) > ${key.map((name) => last[name])}`;
  }
}
