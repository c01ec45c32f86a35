import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { createClient, LlaveroError } from '../../src/sdk/client.ts';
import { softwareAuthenticator } from '../support/authenticator.ts';
import { ANA, BETA, ROOT } from '../support/demo.ts';
import { createWorld, totp } from '../support/world.ts';

describe('client', () => {
  const clientOf = (w, options) =>
    createClient({ url: 'https://auth.test/', fetch: async (request) => w.fetch(request), ...options });

  test('goes through the second factor and the choice of company, replacing its token', async () => {
    const w = await createWorld();
    const { secreto } = await w.enrol(ANA, await w.token(ANA));
    const tokens = [];
    const client = clientOf(w, {
      onToken: (token) => tokens.push(token && (decodeJwt(token).empresa_id ?? 'unscoped')),
    });
    expect(await client.login(ANA.email, ANA.password)).toMatchObject({ requiere_2fa: true });
    const datos = await client.login(ANA.email, ANA.password, {
      askCode: () => totp(secreto),
      chooseCompany: (empresas) => empresas[1].empresa_id,
    });
    expect([datos.usuario.empresa_id, (await client.call('GET /api/empresa')).datos.id]).toEqual([BETA, BETA]);
    await client.logout();
    expect([tokens, client.token]).toEqual([['unscoped', BETA, null], null]);
  });

  test('pages through lists', async () => {
    const w = await createWorld();
    const client = clientOf(w, { token: await w.token(ROOT) });
    const members = await Array.fromAsync(
      client.list('GET /api/adminapp/empresas/:id/usuarios', { params: { id: BETA }, query: { limite: 1 } }),
    );
    expect(members.map(({ email }) => email).sort()).toEqual(['beta@empresa.com', ANA.email]);
  });

  test('throws errors that carry codigo, and forgets a dead token', async () => {
    const w = await createWorld();
    const client = clientOf(w, { token: 'dead' });
    await expect(client.login('no', 'x')).rejects.toMatchObject({
      codigo: 'datos_invalidos',
      status: 400,
      errores: [{ campo: 'email' }],
    });
    await expect(client.call('GET /api/auth/me')).rejects.toBeInstanceOf(LlaveroError);
    expect(client.token).toBeNull();
    await expect(client.call('DELETE /api/auth/sesiones/:id', { params: { id: '.' } })).rejects.toThrow('params.id');
    await w.fault('db', { status: 500 });
    await expect(client.call('GET /health')).rejects.toMatchObject({
      codigo: 'servicio_no_disponible',
      retryAfterSeconds: 5,
    });
    await expect(clientOf(w, { fetch: () => Promise.reject(new Error()) }).call('GET /health')).rejects.toMatchObject({
      codigo: 'sin_conexion',
    });
    await expect(clientOf(w, { fetch: async () => new Response('<html>') }).call('GET /health')).rejects.toMatchObject({
      codigo: 'respuesta_invalida',
    });
  });
});

test('the client does each passkey ceremony in one call', async () => {
  const w = await createWorld();
  const client = createClient({ url: 'https://auth.test', fetch: w.fetch, authenticator: softwareAuthenticator() });
  await client.login(ANA.email, ANA.password);
  expect((await client.addPasskey('Portátil', ANA)).nombre).toBe('Portátil');
  await client.logout();
  await client.loginWithPasskey({ chooseCompany: () => BETA });
  expect(decodeJwt(client.token).empresa_id).toBe(BETA);
});
