// Passkeys and API keys, made through each product's own routes. Each function gives the work to be timed.
import { equal, ok } from 'node:assert/strict';
import { softwareAuthenticator } from '../test/support/authenticator.ts';
import { companyOf, PASSWORD, uuid } from './data.ts';
import { call, type Work } from './measure.ts';
import { bearer, betterAuth, llavero, withCookies } from './products.ts';

/** More than the connections of a load, so that no two logins at once share a passkey. */
const OWNERS = 40;
const ORIGIN = 'http://127.0.0.1';

/** Each call takes further users, who have no passkey yet. */
let nextOwner = 1000;

async function amongOwners(enrol: (user: number) => Promise<() => Promise<void>>): Promise<Work> {
  const logIns = [];
  while (logIns.length < OWNERS) logIns.push(await enrol(nextOwner++));
  return (turn) => logIns[turn % OWNERS]();
}

export function ourPasskeys(url: string, users: number): Promise<Work> {
  const post = async (path: string, login = {}, body = {}, status = 200) =>
    (await call(`${url}/api/auth/passkeys${path}`, login, body, status)).body.datos;
  return amongOwners(async (user) => {
    const [login, key] = [await llavero(url, users).logIn(user), softwareAuthenticator({ origin: ORIGIN })];
    const credencial = key.create(await post('/opciones-registro', login, { password: PASSWORD }));
    await post('', login, { credencial, nombre: 'Llave' }, 201);
    return async () => {
      const { usuario, token } = await post('/login', {}, { credencial: key.get(await post('/opciones-login')) });
      ok(usuario.id === uuid(user) && bearer(token));
    };
  });
}

export function peerPasskeys(url: string, users: number): Promise<Work> {
  const base = `${url}/api/auth/passkey`;
  return amongOwners(async (user) => {
    const [login, key] = [
      await betterAuth(url, users, 'cookies').logIn(user),
      softwareAuthenticator({ origin: ORIGIN }),
    ];
    const offered = await call(`${base}/generate-register-options`, login);
    const Cookie = `${login.Cookie}; ${withCookies(offered.headers).Cookie}`;
    await call(`${base}/verify-registration`, { ...login, Cookie }, { response: key.create(offered.body) });
    return async () => {
      const options = await call(`${base}/generate-authenticate-options`);
      const response = key.get(options.body);
      const { body } = await call(`${base}/verify-authentication`, withCookies(options.headers), { response });
      equal(body.session.userId, uuid(user));
    };
  });
}

/** The user after the last administers the first user's company. */
export async function ourKey(url: string, users: number): Promise<Work> {
  const admin = await llavero(url, users).logIn(users);
  const { clave } = (await call(`${url}/api/claves`, admin, { nombre: 'ERP' }, 201)).body.datos;
  return async () =>
    equal((await call(`${url}/api/auth/verificar-clave`, bearer(clave))).body.datos.empresa_id, companyOf(0, 0, users));
}

export async function peerKey(url: string, users: number): Promise<Work> {
  const login = await betterAuth(url, users, 'cookies').logIn(0);
  const { key } = (await call(`${url}/api/auth/api-key/create`, login, { name: 'ERP' })).body;
  return async () => equal((await call(`${url}/key`, { 'X-Key': key })).body.key.referenceId, uuid(0));
}
