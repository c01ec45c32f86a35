import { base64url } from 'jose';
import * as z from 'zod/mini';
import { text } from './fields.ts';
import { say } from './phrases.ts';

export interface Page<T> {
  datos: T[];
  total: number;
  siguiente: string | null;
}

const BAD_LIMIT = say('limite debe ser un número entero entre 1 y 500');
const BAD_CURSOR = say('cursor no es válido');

const keyText = z.string(BAD_CURSOR).check(z.refine((value) => value.isWellFormed(), BAD_CURSOR));
const position = z.tuple([keyText, z.union([keyText, z.int(BAD_CURSOR)], BAD_CURSOR)], BAD_CURSOR);

export function encodeCursor(positionJson: string): string {
  return base64url.encode(positionJson);
}

function decodeCursor(cursor: string): unknown {
  try {
    return cursor ? JSON.parse(new TextDecoder().decode(base64url.decode(cursor))) : undefined;
  } catch {
    return null;
  }
}

export const pageQuery = z.object({
  limite: z._default(
    z.coerce.number<number>(BAD_LIMIT).check(z.gte(1, BAD_LIMIT), z.lte(500, BAD_LIMIT), z.multipleOf(1, BAD_LIMIT)),
    100,
  ),
  cursor: z.optional(z.pipe(z.pipe(z.string(BAD_CURSOR), z.transform(decodeCursor)), z.optional(position))),
  q: z.optional(text('q')),
});

export type PageQuery = z.output<typeof pageQuery>;
