import { fullName } from '../csv-row.ts';
import type { Fields, Person, System } from './source.ts';

/** Auth0 puts a quote before each text in a CSV file, against formulas. */
function unquoted(record: Fields, name: string): string | undefined {
  const text = record.text(name);
  return ['user_id', 'email'].some((each) => /^['‘’]/.test(record.text(each) ?? ''))
    ? text?.replace(/^['‘’]/, '') || undefined
    : text;
}

function credentials(record: Fields): Person {
  const address = record.records('identifiers').find((each) => each.text('type') === 'email');
  const id = record.text('alt_id') ?? record.records('_id')[0]?.text('$oid') ?? record.text('_id');
  return {
    key: id && `auth0|${id}`,
    email: record.text('email') ?? address?.text('value'),
    hash: record.text('passwordHash'),
    isShutOut: record.flag('blocked'),
    isUnverified: (record.flag('email_verified') ?? address?.flag('verified')) === false,
  };
}

function isCredentials(record: Fields): boolean {
  return record.titles.includes('_id');
}

export const auth0: System = {
  label: 'Auth0',
  recognises: (record) =>
    isCredentials(record) ||
    Boolean(record.text('user_id')?.includes('|')) ||
    (record.has('email_verified') && Boolean(record.text('email')?.startsWith("'"))),
  knows: ['blocked', 'blocked_for'],
  read(record) {
    if (isCredentials(record)) return { person: credentials(record) };
    const text = (name: string): string | undefined => unquoted(record, name);
    const [email, name] = [text('email'), text('name')];
    const person = {
      key: text('user_id'),
      email,
      // Where it knows no name, Auth0 gives the address as one.
      nombre: name && name !== email ? name : fullName(text('given_name'), text('family_name')),
      isShutOut: record.flag('blocked'),
      isUnverified: record.flag('email_verified') === false,
      losesFactor: !['', '[]'].includes(text('multifactor') ?? record.first('multifactor') ?? ''),
    };
    return { person };
  },
};
