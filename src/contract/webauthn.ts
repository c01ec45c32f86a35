import * as z from 'zod/mini';
import { say } from './phrases.ts';

const BAD_CREDENTIAL = say('credencial debe ser lo que da toJSON() en el navegador');

function base64(maxLength: number): z.ZodMiniString<string> {
  return z.string(BAD_CREDENTIAL).check(z.maxLength(maxLength, BAD_CREDENTIAL), z.regex(/^[\w-]+$/, BAD_CREDENTIAL));
}

/** WebAuthn's JSON form, as far as it is read. A credential's id has at most 1,023 bytes. */
function credential<Shape extends z.core.$ZodShape>(
  response: Shape,
): z.ZodMiniObject<{ id: z.ZodMiniString<string>; response: z.ZodMiniObject<Shape> }> {
  return z.object({ id: base64(1364), response: z.object(response, BAD_CREDENTIAL) }, BAD_CREDENTIAL);
}

const signed = { clientDataJSON: base64(2048), authenticatorData: base64(4096) };

export const attestation = credential({
  ...signed,
  publicKey: base64(2048),
  publicKeyAlgorithm: z.literal([-7, -257], BAD_CREDENTIAL),
});

export const assertion = credential({ ...signed, signature: base64(1400), userHandle: z.nullish(base64(128)) });

export type Attestation = z.output<typeof attestation>;

export type Assertion = z.output<typeof assertion>;
