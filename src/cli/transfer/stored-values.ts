import * as z from 'zod/mini';
import { isStorable, uuid } from '../../contract/fields.ts';
import { iso } from '../../platform/db/sql.ts';
import { readTime } from './times.ts';

const text = z.string().check(z.refine(isStorable));
const canonicalTime = z.iso.datetime({ precision: 3 });
const time = z.pipe(
  z.string().check(
    z.overwrite((given) => {
      const read = readTime(given);
      return read === undefined ? given : iso(read);
    }),
  ),
  canonicalTime,
);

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
