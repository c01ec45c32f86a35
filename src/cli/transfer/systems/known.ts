import { CommandError } from '../../environment.ts';
import { simplify } from '../spellings.ts';
import { aspnet } from './aspnet.ts';
import { auth0 } from './auth0.ts';
import { betterAuth } from './better-auth.ts';
import { clerk } from './clerk.ts';
import { django } from './django.ts';
import { firebase } from './firebase.ts';
import { keycloak } from './keycloak.ts';
import { laravel, wordpress } from './php.ts';
import type { Fields, System } from './source.ts';
import { supabase } from './supabase.ts';

/** By the name that `--from` takes. The first that recognises a file reads it. */
export const SYSTEMS = new Map<string, System>(
  Object.entries({
    auth0,
    clerk,
    firebase,
    keycloak,
    wordpress,
    aspnet,
    supabase,
    django,
    laravel,
    'better-auth': betterAuth,
  }),
);

/** What `--from` calls Llavero's own columns. */
export const OWN_COLUMNS = 'csv';

export function systemNamed(given: string): string {
  const name = [...SYSTEMS.keys(), OWN_COLUMNS].find((each) =>
    [each, SYSTEMS.get(each)?.label ?? 'xlsx'].map(simplify).includes(simplify(given)),
  );
  if (!name) throw new CommandError(`--from must be one of ${[...SYSTEMS.keys(), OWN_COLUMNS].join(', ')}.`);
  return name;
}

export function recognise(record: Fields, from?: string): string | undefined {
  for (const [name, system] of SYSTEMS) if ((from ?? name) === name && system.recognises(record)) return name;
  return undefined;
}
