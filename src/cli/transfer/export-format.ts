// Version 1 of the export file. It is spelled out here, apart from the database's schema, because every later
// release must go on reading it.
import * as z from 'zod/mini';
import { readHashFormat } from '../../crypto/hash-format.ts';
import { email, isStorable, rol, tema, uuid } from '../../http/fields.ts';
import { CommandError } from '../environment.ts';
import type { Dataset, Findings, Located } from './dataset.ts';

export const FORMAT = { formato: 'llavero', version: 1 } as const;
export const MAX_EXPORT_BYTES: number = 256 * 2 ** 20;

const id = uuid('id');
const text = z.string().check(z.refine(isStorable));
const optionalText = z.nullable(text);
const flag = z.boolean();
const count = z.int().check(z.gte(0));
const time = z.iso.datetime({ precision: 3 });
const times = { created_at: time, updated_at: time };

const usuario = z.strictObject({
  id,
  email,
  nombre: text,
  password_hash: z.nullable(z.string().check(z.refine((hash) => readHashFormat(hash).kind !== 'unusable'))),
  version: count,
  superadmin: flag,
  estado: flag,
  email_verificado: flag,
  tema,
  tokens_heredados: flag,
  totp_secreto: optionalText,
  totp_activo: flag,
  totp_paso: count,
  codigos_recuperacion: z.nullable(z.array(text)),
  ...times,
});

const empresa = z.strictObject({
  id,
  nombre: text,
  nombre_comercial: optionalText,
  nif: optionalText,
  email: optionalText,
  telefono: optionalText,
  direccion: optionalText,
  exige_2fa: flag,
  estado: flag,
  ...times,
});

const membresia = z.strictObject({ usuario_id: id, empresa_id: id, rol, estado: flag, ...times });

const invitacion = z.strictObject({
  id,
  empresa_id: id,
  email,
  rol,
  invitador_id: id,
  created_at: time,
  expira_en: time,
});

const evento = z.strictObject({
  id,
  accion: text,
  actor_id: z.nullable(id),
  actor_email: optionalText,
  usuario_id: z.nullable(id),
  usuario_email: optionalText,
  empresa_id: z.nullable(id),
  ip: optionalText,
  detalle: z.nullable(z.record(z.string(), z.union([z.string(), z.number(), flag, z.null()]))),
  created_at: time,
});

const header = z.looseObject({ formato: z.literal(FORMAT.formato), version: z.int().check(z.gte(1)) });

function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    // The parser's message quotes the file.
    const line = /\(line (\d+)/.exec(String(error))?.[1];
    throw new CommandError(`The file is not whole, valid JSON${line ? ` (line ${line})` : ''}. Nothing was written.`);
  }
}

export function readExport(json: string, findings: Findings): Dataset {
  const file = header.safeParse(parseJson(json)).data;
  if (!file) throw new CommandError('This JSON file is not a Llavero export: it lacks "formato" and "version".');
  if (file.version > FORMAT.version)
    throw new CommandError(
      `This export is version ${file.version}; this release reads up to ${FORMAT.version}. Upgrade first.`,
    );

  const section = <T extends object>(name: keyof Dataset, schema: z.ZodMiniType<T>): (T & Located)[] => {
    const records: unknown = file[name];
    // Let go of each section once it is read: a large file would otherwise be held twice.
    file[name] = undefined;
    if (!Array.isArray(records)) findings.faults.push(`${name}: is missing, or not a list`);
    return (Array.isArray(records) ? records : []).flatMap((record: unknown, index) => {
      const at = `${name}[${index}]`;
      const { data, error } = schema.safeParse(record);
      for (const issue of error?.issues ?? []) {
        const problem =
          issue.code === 'unrecognized_keys'
            ? `has unknown fields: ${issue.keys.join(', ')}`
            : `${issue.path.join('.') || 'the record'} is missing or not valid`;
        findings.faults.push(`${at}: ${problem}`);
      }
      return data ? [Object.assign(data, { at })] : [];
    });
  };
  return {
    usuarios: section('usuarios', usuario),
    empresas: section('empresas', empresa),
    usuario_empresas: section('usuario_empresas', membresia),
    invitaciones: section('invitaciones', invitacion),
    auditoria: section('auditoria', evento),
  };
}
