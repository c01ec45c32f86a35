import { type Filter, parse } from 'scim2-parse-filter';
import { isStorable } from '../../contract/fields.ts';
import { plainPath, ScimError } from './wire.ts';

export interface Condition {
  path: string;
  value: string;
}

const MAX_FILTER_LENGTH = 600;

function flattened(filter: Filter, within: string = ''): Condition[] {
  if (filter.op === 'and') return filter.filters.flatMap((each) => flattened(each, within));
  if (filter.op === '[]') return flattened(filter.valFilter, `${plainPath(filter.attrPath)}.`);
  if (filter.op !== 'eq') throw new ScimError('invalidFilter', 'Only eq and and are supported');
  const path = within + plainPath(filter.attrPath);
  // The parser leaves an escaped backslash doubled, as in DOMAIN\\user.
  return [
    { path: path === 'emails' ? 'emails.value' : path, value: String(filter.compValue).replaceAll('\\\\', '\\') },
  ];
}

/** A filter's equalities, all of which must hold. */
export function conditionsIn(filter: string): Condition[] {
  if (filter.length > MAX_FILTER_LENGTH || !isStorable(filter))
    throw new ScimError('invalidFilter', 'The filter is too long, or is not text');
  try {
    return flattened(parse(filter));
  } catch (error) {
    throw error instanceof ScimError ? error : new ScimError('invalidFilter', 'The filter cannot be read');
  }
}
