// A software authenticator. Like a synced passkey, its counter stays at 0 unless a test says otherwise.
import { createHash, createPublicKey, generateKeyPairSync, randomBytes, sign as signBytes } from 'node:crypto';

const [PRESENT, VERIFIED, ATTESTED] = [1, 4, 64];
const encoded = (bytes) => Buffer.from(bytes).toString('base64url');
const sha256 = (data) => createHash('sha256').update(data).digest();
function cborBytes(bytes) {
  const { length } = bytes;
  const head = length < 24 ? [0x40 + length] : length < 256 ? [0x58, length] : [0x59, length >> 8, length & 255];
  return Buffer.concat([Buffer.from(head), bytes]);
}

function coseKey(publicKey) {
  const { x, y, n, e } = publicKey.export({ format: 'jwk' });
  const part = (label, value) => Buffer.concat([Buffer.from([label]), cborBytes(Buffer.from(value, 'base64url'))]);
  return n
    ? Buffer.concat([Buffer.from('a4010303390100', 'hex'), part(0x20, n), part(0x21, e)])
    : Buffer.concat([Buffer.from('a5010203262001', 'hex'), part(0x21, x), part(0x22, y)]);
}

/** `changes` may set origin, rpId, type, flags, counter, userHandle, or more client data. */
export function softwareAuthenticator({
  algorithm = -7,
  id = encoded(randomBytes(16)),
  origin: ownOrigin = 'https://app.test',
} = {}) {
  const pem = {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  };
  const pair =
    algorithm === -7
      ? generateKeyPairSync('ec', { namedCurve: 'P-256', ...pem })
      : generateKeyPairSync('rsa', { modulusLength: 2048, ...pem });
  const publicKey = createPublicKey(pair.publicKey);
  let ownHandle = null;

  function ceremony(challenge, { origin = ownOrigin, rpId, type, flags, counter = 0, clientData }, attested = []) {
    const count = Buffer.alloc(4);
    count.writeUInt32BE(counter);
    return {
      client: Buffer.from(JSON.stringify({ type, challenge, origin, ...clientData })),
      data: Buffer.concat([sha256(rpId), Buffer.from([flags]), count, ...attested]),
    };
  }
  const credential = (client, data, more) => ({
    id,
    rawId: id,
    type: 'public-key',
    clientExtensionResults: {},
    response: { clientDataJSON: encoded(client), authenticatorData: encoded(data), ...more },
  });

  return {
    id,
    create(options, changes) {
      ownHandle = options.user.id;
      const rawId = Buffer.from(id, 'base64url');
      const attested = [Buffer.alloc(16), Buffer.from([0, rawId.length]), rawId, coseKey(publicKey)];
      const { client, data } = ceremony(
        options.challenge,
        { rpId: options.rp.id, type: 'webauthn.create', flags: PRESENT | VERIFIED | ATTESTED, ...changes },
        attested,
      );
      // {"fmt": "none", "attStmt": {}, "authData": …}
      const attestation = Buffer.concat([
        Buffer.from('a363666d74646e6f6e656761747453746d74a0686175746844617461', 'hex'),
        cborBytes(data),
      ]);
      return credential(client, data, {
        attestationObject: encoded(attestation),
        publicKey: encoded(publicKey.export({ type: 'spki', format: 'der' })),
        publicKeyAlgorithm: algorithm,
        transports: ['internal'],
      });
    },
    get(options, changes) {
      const { client, data } = ceremony(options.challenge, {
        rpId: options.rpId,
        type: 'webauthn.get',
        flags: PRESENT | VERIFIED,
        ...changes,
      });
      const signature = signBytes('sha256', Buffer.concat([data, sha256(client)]), pair.privateKey);
      return credential(client, data, {
        signature: encoded(signature),
        userHandle: ownHandle,
        ...(changes && 'userHandle' in changes && { userHandle: changes.userHandle }),
      });
    },
  };
}

const PASSKEYS = '/api/auth/passkeys';

export async function addPasskey(w, token, proof, key = softwareAuthenticator()) {
  const credencial = key.create(await w.ok(`POST ${PASSKEYS}/opciones-registro`, token, proof));
  return Object.assign(key, { stored: await w.ok(`POST ${PASSKEYS}`, token, { credencial, nombre: 'Portátil' }) });
}

export const assertionBy = async (w, key, changes) => key.get(await w.ok(`POST ${PASSKEYS}/opciones-login`), changes);
export const passkeyLogin = async (w, key, changes) =>
  w.call(`POST ${PASSKEYS}/login`, { body: { credencial: await assertionBy(w, key, changes) } });
