import { type SQL, sql } from 'drizzle-orm';
import type { Claims } from '../../contract/claims.ts';
import { ApiError, type ErrorCode } from '../../contract/errors.ts';
import type { Language } from '../../contract/phrases.ts';
import type { Theme } from '../../contract/vocabulary.ts';
import { THE_USER, updateAccountIf } from '../../domain/accounts/lookup.ts';
import { ownEvent } from '../../domain/changes/audit.ts';
import { commitAndRead, preparedChange } from '../../domain/changes/commit.ts';
import { type Refusal, skipUnless } from '../../domain/changes/refusal.ts';
import { type Company, companiesColumn } from '../../domain/companies/company-list.ts';
import { noteEntry, overCompanies } from '../../domain/companies/memberships.ts';
import { permissionsColumn } from '../../domain/companies/permissions.ts';
import { demandsProvider, HAS_PASSKEY, howMade, opens, sees } from '../../domain/logins/company-rules.ts';
import { callerColumns, live, liveOwner, refuseUnlessLive, selectCaller } from '../../domain/logins/liveness.ts';
import type { CallerRow } from '../../domain/logins/platform-key.ts';
import type { Late } from '../../platform/db/late.ts';
import { prepared } from '../../platform/db/prepared.ts';
import { usuarios } from '../../platform/db/schema/accounts.ts';
import { ABSENT, iso, type Store, trueOrAbsent, wouldChange } from '../../platform/db/sql.ts';
import type { Job } from '../../platform/http/scope.ts';

type Profile = CallerRow & {
  empresas: Company[];
  totp_activo: boolean;
  hasPasskey: boolean;
  sin_password?: true;
  idioma: string | null;
  permisos?: string[];
  email_verificado: boolean;
  codigos_restantes: number | null;
};

const selectProfile = prepared((store: Job, claims: Late<Claims>) => {
  const more = {
    empresas: companiesColumn(howMade(claims.sid)),
    totp_activo: usuarios.totp_activo,
    hasPasskey: sql`${HAS_PASSKEY}`.mapWith(Boolean),
    sin_password: claims.sso ? ABSENT : trueOrAbsent(sql`password_hash is null`),
    idioma: usuarios.idioma,
    permisos: permissionsColumn(store, claims),
    email_verificado: usuarios.email_verificado,
    codigos_restantes: sql<number | null>`json_array_length(codigos_recuperacion)`,
  };
  return store.db
    .select({ ...callerColumns(claims), ...more })
    .from(usuarios)
    .where(liveOwner(store, claims));
});

export async function readProfile(store: Job, claims: Claims): Promise<Profile> {
  return live(await selectProfile(store, claims));
}

export async function updateProfile(
  store: Store,
  claims: Claims,
  changes: { nombre?: string; idioma?: Language | null },
): Promise<CallerRow> {
  const rows = await commitAndRead(
    store,
    { ...ownEvent('usuario_actualizado', { id: claims.id }), detalle: changes },
    [refuseUnlessLive(store, claims), skipUnless(wouldChange(usuarios, sql`id = ${claims.id}`, changes))],
    (applied) => [updateAccountIf(store, claims.id, { ...changes, updated_at: iso(store.now) }, applied)],
    selectCaller(store, claims),
  );
  return live(rows);
}

function refuseShutCompany({ id, sid }: Late<Claims>, empresaId: string | SQL): Refusal {
  const causes: ErrorCode[] = ['empresa_no_asignada', 'requiere_sso', 'requiere_2fa'];
  const login = howMade(sid);
  const cause = overCompanies(
    THE_USER,
    (m, e) =>
      sql`case when ${opens(login, m, e)} then 0 when not ${sees(login, e)} then 1 when ${demandsProvider(m, e)} then 2 else 3 end`,
    (m) => sql`${m}.empresa_id = ${empresaId}`,
  );
  return {
    when: sql`coalesce((select ${cause} from usuarios where id = ${id}), 1)`,
    error: (value) => new ApiError(causes[value - 1] ?? 'empresa_no_asignada'),
  };
}

type Member = Omit<CallerRow, 'passedSecondFactor'>;

/** It does not ask whether the login opens the company: the same batch has just refused one that does not. */
function memberColumn(id: string | SQL, empresaId: string | SQL): SQL<Member> {
  return sql`(select json_object('id', id, 'email', email, 'nombre', nombre, 'tema', tema, 'rol', rol)
    from usuarios join usuario_empresas on usuario_id = id where id = ${id} and empresa_id = ${empresaId})`.mapWith(
    (json): Member => JSON.parse(json),
  );
}

const enter = preparedChange((store: Store, { chosen, ...claims }: Late<Claims & { chosen: string }>) => ({
  event: ownEvent('empresa_seleccionada', { id: claims.id, sso: claims.sso }, chosen),
  refusals: [refuseUnlessLive(store, claims), refuseShutCompany(claims, chosen)],
  effects: (applied) => [noteEntry(store, claims.id, chosen, applied)],
  result: memberColumn(claims.id, chosen),
}));

/** Returns the caller as they stand in the chosen company. */
export async function selectCompany(store: Store, claims: Claims, empresa_id: string): Promise<Member> {
  const member = await enter(store, { ...claims, chosen: empresa_id });
  if (!member) throw new ApiError('no_autorizado');
  return member;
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
