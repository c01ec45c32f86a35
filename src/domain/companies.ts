import { eq, sql } from 'drizzle-orm';
import type { Empresa } from '../contract/routes/companies.ts';
import { empresas } from '../platform/db/schema.ts';
import type { Rows, Store } from '../platform/db/sql.ts';
import type { Refusal } from './refusal.ts';
import { refuse } from './refusal.ts';

export function selectCompanyById({ db }: Store, id: string): Rows<Empresa> {
  return db.select().from(empresas).where(eq(empresas.id, id));
}

export function refuseMissingCompany(id: string): Refusal {
  return refuse('no_encontrado', sql`not exists (select 1 from empresas where id = ${id})`);
}
