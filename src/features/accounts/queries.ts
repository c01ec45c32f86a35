import { eq, sql } from 'drizzle-orm';
import type { Address } from '../../contract/address.ts';
import { found } from '../../contract/errors.ts';
import type { Page, PageQuery } from '../../contract/paging.ts';
import type { Cuenta, Membresia } from '../../contract/routes/accounts.ts';
import {
  refuseLastSuperadmin,
  refuseMissingAccount,
  refuseTakenEmail,
  updateAccountIf,
} from '../../domain/accounts.ts';
import type { AuditEvent } from '../../domain/audit.ts';
import { commit } from '../../domain/change.ts';
import { NO_SECOND_FACTOR, replacePassword } from '../../domain/credentials.ts';
import { dropOrphanedInvitations } from '../../domain/invitations.ts';
import { refuseUnlessStill } from '../../domain/liveness.ts';
import { endLogins } from '../../domain/logins.ts';
import { queueAccountMail } from '../../domain/mail/queue.ts';
import { refuseLastAdmin } from '../../domain/memberships.ts';
import type { Refusal } from '../../domain/refusal.ts';
import { clearAttempts } from '../../domain/throttle.ts';
import { readPage } from '../../platform/db/paging.ts';
import { correos, empresas, invitaciones, usuarioEmpresas, usuarios } from '../../platform/db/schema.ts';
import { matches } from '../../platform/db/search.ts';
import { insertIf, iso, type Rows, type Store, stamps } from '../../platform/db/sql.ts';
import type { Caller } from '../../platform/http/scope.ts';

interface AccountFields {
  email: Address;
  nombre: string;
  estado?: boolean;
}

const accountColumns = {
  id: usuarios.id,
  email: usuarios.email,
  nombre: usuarios.nombre,
  estado: usuarios.estado,
  email_verificado: usuarios.email_verificado,
  superadmin: usuarios.superadmin,
  tiene_2fa: usuarios.totp_activo,
  created_at: usuarios.created_at,
  updated_at: usuarios.updated_at,
};

function refuseUnlessMayChange(store: Store, caller: Caller, id: string): Refusal[] {
  return [...refuseUnlessStill(store, caller), refuseMissingAccount(id)];
}

export function selectAccount({ db }: Store, id: string): Rows<Cuenta> {
  return db.select(accountColumns).from(usuarios).where(eq(usuarios.id, id));
}

export function selectMemberships({ db }: Store, id: string): Rows<Membresia> {
  const { empresa_id, usuario_id, rol, estado } = usuarioEmpresas;
  return db
    .select({ empresa_id, nombre: empresas.nombre, nombre_comercial: empresas.nombre_comercial, rol, estado })
    .from(usuarioEmpresas)
    .innerJoin(empresas, eq(empresas.id, empresa_id))
    .where(eq(usuario_id, id))
    .orderBy(empresas.nombre);
}

export function listAccounts({ db }: Store, query: PageQuery): Promise<Page<Cuenta>> {
  return readPage(db, query, usuarios, {
    filter: matches(query.q, usuarios.email, usuarios.nombre),
    key: [usuarios.email, usuarios.id],
    rows: ({ position, where, order, limit }) =>
      db.select({ item: accountColumns, position }).from(usuarios).where(where).orderBy(order).limit(limit),
  });
}

export async function createAccount(
  store: Store,
  caller: Caller,
  fields: AccountFields,
  password_hash?: string,
): Promise<Cuenta> {
  const row = { ...fields, email: fields.email.canonical, id: crypto.randomUUID(), password_hash, ...stamps(store) };
  const needsLink = !password_hash && fields.estado !== false;
  const [created] = await commit(
    store,
    { accion: 'usuario_creado', actor: caller, usuario: row },
    [...refuseUnlessStill(store, caller), refuseTakenEmail(fields.email)],
    (applied) => [
      insertIf(store.db, usuarios, row, applied).returning(accountColumns),
      ...queueAccountMail(store, 'bienvenida', row.id, needsLink ? applied : sql`0`),
    ],
  );
  return found(created);
}

export async function updateAccount(
  store: Store,
  caller: Caller,
  id: string,
  { email: newAddress, ...fields }: Partial<AccountFields>,
  hash?: string,
): Promise<Cuenta> {
  const changes = { ...fields, ...(newAddress && { email: newAddress.canonical, email_canonico: null }) };
  const refusals = refuseUnlessMayChange(store, caller, id);
  if (newAddress) refusals.push(refuseTakenEmail(newAddress));
  if (changes.estado === false) refusals.push(refuseLastSuperadmin(id));
  const event: AuditEvent = {
    accion: 'usuario_actualizado',
    actor: caller,
    usuario: { id },
    detalle: { ...fields, email: newAddress?.canonical, credenciales_nuevas: hash ? true : undefined },
  };
  const movesAddress = sql`exists (select 1 from usuarios where id = ${id} and email != ${changes.email ?? null})`;
  const revokes = changes.estado === false ? sql`1` : movesAddress;

  const [, , , , updated] = await commit(store, event, refusals, (applied) => [
    ...queueAccountMail(store, 'password_cambiada', id, hash ? applied : sql`0`),
    ...endLogins(store, id, sql`${applied} and ${revokes}`),
    store.db
      .update(usuarios)
      .set({ ...changes, version: sql`version + ${revokes}`, updated_at: iso(store.now) })
      .where(sql`id = ${id} and ${applied}`)
      .returning(accountColumns),
    ...(hash ? replacePassword(store, id, hash, applied) : []),
    dropOrphanedInvitations(store, sql`invitador_id = ${id} and ${applied}`),
  ]);
  return found(updated);
}

export async function deleteAccount(store: Store, caller: Caller, id: string): Promise<void> {
  const { db } = store;
  await commit(
    store,
    { accion: 'usuario_eliminado', actor: caller, usuario: { id } },
    [...refuseUnlessMayChange(store, caller, id), refuseLastSuperadmin(id), refuseLastAdmin(id)],
    (applied) => [
      ...endLogins(store, id, applied),
      db.delete(invitaciones).where(sql`invitador_id = ${id} and ${applied}`),
      db.delete(correos).where(sql`usuario_id = ${id} and ${applied}`),
      db.delete(usuarioEmpresas).where(sql`usuario_id = ${id} and ${applied}`),
      db.delete(usuarios).where(sql`id = ${id} and ${applied}`),
    ],
  );
}

export async function endAccountLogins(store: Store, caller: Caller, id: string): Promise<void> {
  const event: AuditEvent = { accion: 'sesiones_cerradas', actor: caller, usuario: { id } };
  await commit(store, event, refuseUnlessMayChange(store, caller, id), (applied) => endLogins(store, id, applied));
}

/** The lost device may hold a login, so those end too. */
export async function dropSecondFactor(store: Store, caller: Caller, id: string): Promise<void> {
  const event: AuditEvent = { accion: '2fa_desactivado', actor: caller, usuario: { id } };
  await commit(store, event, refuseUnlessMayChange(store, caller, id), (applied) => [
    ...queueAccountMail(
      store,
      '2fa_desactivado',
      id,
      sql`${applied} and (select totp_activo from usuarios where id = ${id})`,
    ),
    updateAccountIf(store, id, NO_SECOND_FACTOR, applied),
    clearAttempts(store, 'codigo', id, applied),
    ...endLogins(store, id, applied),
  ]);
}
