import * as z from 'zod/mini';
import { text } from './fields.ts';

const value = z.nullish(text('value'));

/** Entra sends a flag as the text "True" or "False". */
const looseFlag = z.nullish(z.union([z.boolean(), z.stringbool({ truthy: ['true'], falsy: ['false'] })]));

/** The attributes that are kept, and given back as they were sent. Any other is ignored. */
export const directoryAttributes = z.object({
  userName: text('userName').check(z.minLength(1)),
  externalId: value,
  displayName: value,
  title: value,
  name: z.nullish(z.object({ formatted: value, givenName: value, middleName: value, familyName: value })),
  emails: z.nullish(
    z.array(z.object({ value: text('value'), type: value, primary: looseFlag })).check(z.maxLength(10)),
  ),
  active: looseFlag,
});

export type DirectoryAttributes = z.output<typeof directoryAttributes>;
