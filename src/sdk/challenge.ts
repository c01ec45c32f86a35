function base64url(bytes: Uint8Array): string {
  return btoa(String.fromCharCode(...bytes))
    .replaceAll('+', '-')
    .replaceAll('/', '_')
    .replaceAll('=', '');
}

/** A random verifier and its S256 challenge (RFC 7636). */
export async function newChallenge(): Promise<{ verificador: string; reto: string }> {
  const verificador = base64url(crypto.getRandomValues(new Uint8Array(32)));
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(verificador));
  return { verificador, reto: base64url(new Uint8Array(digest)) };
}
