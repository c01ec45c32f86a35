import type { Dataset, Findings, Located } from './dataset.ts';
import { SIDE_TABLES } from './side-tables.ts';

/** Finds what a file contradicts in itself, across records. */
export function checkConsistency(dataset: Dataset, { faults }: Findings): void {
  function unique<T extends Located>(records: T[], what: string, keyOf: (record: T) => string): Map<string, T> {
    const seen = new Map<string, T>();
    for (const record of records) {
      const earlier = seen.get(keyOf(record));
      if (earlier) faults.push(`${record.at}: has the same ${what} as ${earlier.at}`);
      else seen.set(keyOf(record), record);
    }
    return seen;
  }

  const accounts = unique(dataset.usuarios, 'id', ({ id }) => id);
  const companies = unique(dataset.empresas, 'id', ({ id }) => id);
  unique(dataset.usuarios, 'email', ({ email }) => email);
  // Two accounts under one id would each be blamed again for the other's memberships.
  if (accounts.size === dataset.usuarios.length)
    unique(dataset.usuario_empresas, 'user and company', (row) => row.usuario_id + row.empresa_id);
  unique(dataset.invitaciones, 'address and company', (row) => row.email + row.empresa_id);
  for (const { name } of SIDE_TABLES) {
    for (const { usuario_id, empresa_id, at } of unique(dataset.side(name), 'id', ({ id }) => id).values()) {
      if (usuario_id && !accounts.has(usuario_id)) faults.push(`${at}: names an account that the file lacks`);
      if (empresa_id && !companies.has(empresa_id)) faults.push(`${at}: names a company that the file lacks`);
    }
  }
  unique(dataset.auditoria, 'id', ({ id }) => id);

  for (const record of [...dataset.usuario_empresas, ...dataset.invitaciones]) {
    const account = accounts.get('usuario_id' in record ? record.usuario_id : record.invitador_id);
    if (!account) faults.push(`${record.at}: names an account that the file lacks`);
    if (account?.superadmin && 'usuario_id' in record)
      faults.push(`${record.at}: a superadmin cannot belong to a company`);
    if (!companies.has(record.empresa_id)) faults.push(`${record.at}: names a company that the file lacks`);
  }
}
