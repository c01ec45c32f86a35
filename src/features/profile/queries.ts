import { eq, sql } from 'drizzle-orm';
import type { Claims } from '../../contract/claims.ts';
import type { Theme } from '../../contract/vocabulary.ts';
import { updateAccountIf } from '../../domain/accounts.ts';
import { ownEvent } from '../../domain/audit.ts';
import { commitAndRead } from '../../domain/change.ts';
import {
  type CallerRow,
  callerColumns,
  companiesOf,
  live,
  liveOwner,
  refuseUnlessLive,
  roleIn,
  selectCaller,
} from '../../domain/liveness.ts';
import { noteEntry } from '../../domain/memberships.ts';
import { refuse } from '../../domain/refusal.ts';
import type { Company } from '../../domain/sign-in.ts';
import { companiesColumn } from '../../domain/sign-in.ts';
import { usuarios } from '../../platform/db/schema.ts';
import { iso, type Store } from '../../platform/db/sql.ts';

export async function readProfile(store: Store, claims: Claims): Promise<CallerRow & { empresas: Company[] }> {
  return live(
    await store.db
      .select({ ...callerColumns(claims), empresas: companiesColumn })
      .from(usuarios)
      .where(liveOwner(store, claims)),
  );
}

/** Returns the caller as they stand in the chosen company. */
export async function selectCompany(store: Store, claims: Claims, empresa_id: string): Promise<CallerRow> {
  const rows = await commitAndRead(
    store,
    ownEvent('empresa_seleccionada', { id: claims.id }, empresa_id),
    [
      refuseUnlessLive(store, claims),
      refuse(
        'empresa_no_asignada',
        sql`not exists (select 1 ${companiesOf(claims.id)} and m.empresa_id = ${empresa_id})`,
      ),
      refuse('requiere_2fa', sql`(select ${roleIn(empresa_id)} from usuarios where id = ${claims.id}) is null`),
    ],
    (applied) => [noteEntry(store, claims.id, empresa_id, applied)],
    store.db
      .select(callerColumns({ ...claims, empresa_id }))
      .from(usuarios)
      .where(eq(usuarios.id, claims.id)),
  );
  return live(rows);
}

export async function saveTheme(store: Store, claims: Claims, tema: Theme): Promise<void> {
  const [, caller] = await store.db.batch([
    updateAccountIf(
      store,
      claims.id,
      { tema, updated_at: iso(store.now) },
      sql`tema != ${tema} and ${liveOwner(store, claims)}`,
    ),
    selectCaller(store, claims),
  ]);
  live(caller);
}
