import * as z from 'zod/mini';
import { isStorable, uuid } from '../../contract/fields.ts';

const text = z.string().check(z.refine(isStorable));
const time = z.iso.datetime({ precision: 3 });

/** The kinds of value in an export's records. */
export const stored = {
  id: uuid('id'),
  text,
  optionalText: z.nullable(text),
  flag: z.boolean(),
  count: z.int().check(z.gte(0)),
  time,
  times: { created_at: time, updated_at: time },
};
