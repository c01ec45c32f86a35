// The tables that only an export holds. Each row has an id, and is written only if the rows that it names exist.

import type { SQLiteTable } from 'drizzle-orm/sqlite-core';
import * as z from 'zod/mini';
import { aplicaciones, passkeys } from '../../platform/db/schema.ts';
import type { SideRow } from './dataset.ts';
import { stored } from './stored-values.ts';

export interface SideTable {
  /** Its section in the file. */
  name: string;
  label: string;
  table: SQLiteTable;
  record: z.ZodMiniType<SideRow>;
}

/** Parents first. */
export const SIDE_TABLES: SideTable[] = [
  {
    name: 'passkeys',
    label: 'passkeys',
    table: passkeys,
    record: z.strictObject({
      id: stored.id,
      usuario_id: stored.id,
      nombre: stored.text,
      credencial_id: stored.text,
      clave_publica: stored.text,
      algoritmo: z.enum(['ES256', 'RS256']),
      contador: stored.count,
      ultimo_uso: z.nullable(stored.time),
      created_at: stored.time,
    }),
  },
  {
    name: 'aplicaciones',
    label: 'apps',
    table: aplicaciones,
    record: z.strictObject({
      id: stored.id,
      nombre: stored.text,
      url: stored.optionalText,
      secreto_hash: stored.optionalText,
      redirect_uris: z.array(stored.text),
      post_logout_redirect_uris: z.array(stored.text),
      ...stored.times,
    }),
  },
];
