// What machines and profiles may do, and who is told of events.

import { sql } from 'drizzle-orm';
import { index, integer, sqliteTable, text, uniqueIndex } from 'drizzle-orm/sqlite-core';
import { DELIVERY_STATES } from '../../contract/vocabulary.ts';

const LIST = { mode: 'json' } as const;

export const perfiles = sqliteTable(
  'perfiles',
  {
    id: text().primaryKey(),
    empresa_id: text().notNull(),
    nombre: text().notNull(),
    /** May name some that have left the catalogue. */
    permisos: text(LIST).$type<string[]>().notNull(),
    created_at: text().notNull(),
    updated_at: text().notNull(),
  },
  (t) => [uniqueIndex('perfiles_empresa').on(t.empresa_id, t.nombre)],
);

export const claves = sqliteTable(
  'claves',
  {
    id: text().primaryKey(),
    empresa_id: text().notNull(),
    nombre: text().notNull(),
    permisos: text(LIST).$type<string[]>().notNull(),
    hash: text().notNull().unique(),
    expira_en: text(),
    ultimo_uso: text(),
    created_at: text().notNull(),
  },
  (t) => [index('claves_empresa').on(t.empresa_id, t.created_at, t.id)],
);

export const webhooks = sqliteTable('webhooks', {
  id: text().primaryKey(),
  url: text().notNull(),
  /** Null for all of them. */
  acciones: text(LIST).$type<string[]>(),
  activo: integer({ mode: 'boolean' }).notNull().default(true),
  secreto: text().notNull(),
  /** Signs too, until `anterior_hasta`. */
  secreto_anterior: text(),
  anterior_hasta: text(),
  created_at: text().notNull(),
  updated_at: text().notNull(),
});

/** A trigger on `auditoria` makes these rows, so one commits with its event or not at all. */
export const entregas = sqliteTable(
  'entregas',
  {
    seq: integer().primaryKey(),
    webhook_id: text().notNull(),
    evento_id: text().notNull(),
    accion: text().notNull(),
    estado: text({ enum: DELIVERY_STATES }).notNull().default('pendiente'),
    intentos: integer().notNull().default(0),
    proximo_intento: integer().notNull().default(0),
    causa: text(),
    created_at: text().notNull(),
    /** When its three days began: with the event, or when it was last sent again by hand. */
    desde: text().notNull(),
  },
  (t) => [
    uniqueIndex('entregas_evento').on(t.evento_id, t.webhook_id),
    index('entregas_webhook').on(t.webhook_id, t.created_at),
    index('entregas_cola').on(t.webhook_id, t.proximo_intento).where(sql`estado = 'pendiente'`),
    index('entregas_desde').on(t.estado, t.desde),
  ],
);
