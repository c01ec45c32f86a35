import { type SQL, sql } from 'drizzle-orm';
import { type Refusal, refuse } from '../db/change.ts';

/** `FROM … WHERE …` over the memberships, aliased `alias`, that count as an active admin. */
export function activeAdmins(alias: string): SQL {
  return sql.raw(`from usuario_empresas ${alias} where ${alias}.rol = 'admin' and ${alias}.estado
    and (select estado from usuarios where id = ${alias}.usuario_id)`);
}

/** Refuses if the user is the only active admin of the company, or of any company when none is named. */
export function refuseLastAdmin(usuarioId: string, empresaId?: string): Refusal {
  const here = empresaId ? sql` and own.empresa_id = ${empresaId}` : undefined;
  const another = sql`select 1 ${activeAdmins('other')} and other.empresa_id = own.empresa_id and other.usuario_id != own.usuario_id`;
  return refuse(
    'ultimo_admin',
    sql`exists (select 1 ${activeAdmins('own')} and own.usuario_id = ${usuarioId}${here} and not exists (${another}))`,
  );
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
