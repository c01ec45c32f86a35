import * as z from 'zod/mini';
import { COMPANY_ROLES, THEMES } from './vocabulary.ts';

type TextField = z.ZodMiniString<string>;

const UUID = /^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$/;
/** Lone surrogates, and control characters other than tab and line breaks. */
const UNSTORABLE = /\p{Cs}|[^\P{Cc}\t\r\n]/u;

export function isStorable(value: string): boolean {
  return !UNSTORABLE.test(value);
}

export function isUuid(id: string): boolean {
  return UUID.test(id);
}

export function object<Shape extends z.core.$ZodShape>(shape: Shape): z.ZodMiniObject<Shape> {
  return z.object(shape, 'El cuerpo de la petición debe ser un objeto JSON');
}

export function uuid(name: string): TextField {
  const error = `${name} debe ser un UUID válido`;
  return z.string(error).check(z.regex(UUID, error), z.toLowerCase());
}

export function text(name: string, maxLength: number = 255): TextField {
  return z
    .string(`${name} debe ser un texto`)
    .check(
      z.trim(),
      z.normalize('NFC'),
      z.maxLength(maxLength, `${name} admite como máximo ${maxLength} caracteres`),
      z.refine(isStorable, `${name} contiene caracteres no permitidos`),
    );
}

export function flag(name: string): z.ZodMiniBoolean<boolean> {
  return z.boolean(`${name} debe ser true o false`);
}

export function queryFlag(
  name: string,
): z.ZodMiniPipe<z.ZodMiniType<boolean | 'true' | 'false', boolean | 'true' | 'false'>, z.ZodMiniTransform<boolean>> {
  return z.pipe(
    z.literal([true, false, 'true', 'false'], `${name} debe ser true o false`),
    z.transform((value) => String(value) === 'true'),
  );
}

/** An ISO 8601 time, as stored. A date alone stands for `timeOfDay` on it, in UTC. */
export function moment(name: string, timeOfDay: string): TextField {
  const error = `${name} debe ser una fecha como 2026-12-31 o 2026-12-31T23:59:59Z`;
  const format = z.union([z.iso.date(), z.iso.datetime({ offset: true })]);
  return z.string(error).check(
    z.refine((typed) => format.safeParse(typed).success, { error, abort: true }),
    z.overwrite((typed) => new Date(typed.includes('T') ? typed : `${typed}T${timeOfDay}Z`).toISOString()),
  );
}

/** Passed on as typed. A lone surrogate has no UTF-8 form, so two different ones would hash alike. */
export function newPassword(name: string): TextField {
  return z
    .string(`${name} es obligatorio y debe ser un texto`)
    .check(z.refine((value) => value.isWellFormed(), `${name} contiene caracteres no permitidos`));
}

export function currentPassword(name: string): TextField {
  return newPassword(name).check(z.minLength(1, 'La contraseña es obligatoria'));
}

export const nombre = text('nombre').check(z.minLength(1, 'nombre es obligatorio'));
export const rol = z.enum(COMPANY_ROLES, 'rol debe ser "admin" o "user"');
export const estado = z.optional(flag('estado'));
export const tema = z.enum(THEMES, 'tema debe ser "light" o "dark"');
export const linkToken = z.string('Token inválido');
export const idParam = z.object({ id: uuid('id') });
