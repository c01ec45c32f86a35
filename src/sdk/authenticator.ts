// The browser's side of a passkey. Described here and not by the DOM's types, since the client also runs elsewhere.

import type { CreationOptions, RequestOptions } from '../contract/routes/passkeys.ts';
import type { Assertion, Attestation } from '../contract/webauthn.ts';

export interface PasskeyRequest {
  /** Waits for a choice from the autofill of a field with `autocomplete="username webauthn"`. */
  autofill?: boolean;
  signal?: AbortSignal;
}

/** Takes and gives WebAuthn's JSON forms. A native app, or a test, can supply its own. */
export interface Authenticator {
  create: (options: CreationOptions) => Attestation | Promise<Attestation>;
  get: (options: RequestOptions, request: PasskeyRequest) => Assertion | Promise<Assertion>;
}

interface WebAuthn {
  parseCreationOptionsFromJSON: (json: CreationOptions) => unknown;
  parseRequestOptionsFromJSON: (json: RequestOptions) => unknown;
}

interface Credentials {
  create: (options: object) => Promise<{ toJSON: () => Attestation }>;
  get: (options: object) => Promise<{ toJSON: () => Assertion }>;
}

/** Undefined outside a browser, and in one too old for WebAuthn's JSON forms. */
export function browserAuthenticator(): Authenticator | undefined {
  const host: object = globalThis;
  const webAuthn: WebAuthn | undefined = Reflect.get(host, 'PublicKeyCredential');
  if (!webAuthn?.parseRequestOptionsFromJSON) return undefined;
  const credentials: Credentials = Reflect.get(Reflect.get(host, 'navigator'), 'credentials');
  return {
    create: async (json) =>
      (await credentials.create({ publicKey: webAuthn.parseCreationOptionsFromJSON(json) })).toJSON(),
    get: async (json, { autofill, signal }) =>
      (
        await credentials.get({
          publicKey: webAuthn.parseRequestOptionsFromJSON(json),
          mediation: autofill ? 'conditional' : 'optional',
          signal,
        })
      ).toJSON(),
  };
}
