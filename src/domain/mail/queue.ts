import { type SQL, sql } from 'drizzle-orm';
import type { SQLiteInsertValue } from 'drizzle-orm/sqlite-core';
import type { MailKind } from '../../contract/vocabulary.ts';
import { correos } from '../../platform/db/schema.ts';
import { insertIf, iso, type Rows, type Store } from '../../platform/db/sql.ts';
import { accountEmail } from '../accounts.ts';

export type QueuedMail = { id: string };
/** Returns the new row's id, for `sendAfterAnswer`. */
export type Queued = Rows<QueuedMail>;

type Addressed = SQLiteInsertValue<typeof correos>;

function queue(store: Store, mail: Omit<Addressed, 'id' | 'proximo_intento' | 'created_at'>, when: SQL): Queued {
  const row = { ...mail, id: crypto.randomUUID(), proximo_intento: store.now, created_at: iso(store.now) };
  return insertIf(store.db, correos, row, when).returning({ id: correos.id });
}

/** Addressed to the account as it stands at this point of the batch. */
export function queueAccountMail(
  store: Store,
  tipo: Exclude<MailKind, 'invitacion'>,
  usuarioId: string | SQL,
  when: SQL,
): Queued {
  const destinatario = accountEmail(usuarioId);
  const usuario_version = sql`(select version from usuarios where id = ${usuarioId})`;
  return queue(store, { tipo, destinatario, usuario_id: usuarioId, usuario_version }, when);
}

export function queueInvitationMail(
  store: Store,
  invitation: { id: string; email: string; empresa_id: string },
  when: SQL,
): Queued {
  const empresa = sql`(select nombre from empresas where id = ${invitation.empresa_id})`;
  return queue(
    store,
    { tipo: 'invitacion', destinatario: invitation.email, invitacion_id: invitation.id, empresa },
    when,
  );
}
