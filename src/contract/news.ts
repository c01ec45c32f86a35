// What a guard is told beside a verdict, so that it can keep its other verdicts until something ends them.

import * as z from 'zod/mini';
import { boolean, named, string, strings } from './spec.ts';

/** Asks for `novedades`. It holds the last `cursor`, or any other text to begin. */
export const CURSOR_HEADER = 'X-Cambios-Desde';

/** No verdict is kept longer. It bounds what the audit log does not show, such as an edit by hand. */
export const LONGEST_VERDICT_MS: number = 5 * 60_000;

export const novedades = named(
  'Novedades',
  z.object({
    cursor: string,
    /** Where the audit log stood when this verdict was read. */
    posicion: z.number(),
    /** False if what changed since the given cursor cannot be told: every earlier verdict is then void. */
    continua: boolean,
    /** Each mark that changed since the given cursor, and at which position. */
    cambios: z.record(string, z.number()),
    /** This verdict is void once one of these changes at a later position. */
    marcas: strings,
    /** From the question, until this verdict should be asked for again. */
    renovar_ms: z.number(),
    /** From the question, until it is void. */
    caduca_ms: z.number(),
  }),
);

export type News = z.output<typeof novedades>;

export const NEWS_HEADERS: Record<string, string> = {
  [CURSOR_HEADER]: 'Adds `novedades`: what changed since this cursor',
};
