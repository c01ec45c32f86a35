// The same work in each product's own calls, with every answer checked.
import { equal, ok } from 'node:assert/strict';
import type { IncomingHttpHeaders } from 'node:http';
import { companyOf, emailOf, PASSWORD, uuid } from './data.ts';
import { call } from './measure.ts';

/** The headers that carry a login. */
export type Login = Record<string, string>;

export interface Product {
  logIn: (user: number) => Promise<Login>;
  logInAndChoose: (user: number) => Promise<Login>;
  logInToRemembered: (user: number) => Promise<Login>;
  switchCompany: (login: Login, user: number, which: number) => Promise<Login>;
  profile: (login: Login, user: number) => Promise<void>;
  authorise: (login: Login, user: number) => Promise<void>;
}

export const bearer = (token: unknown): Login => {
  ok(typeof token === 'string' && token.length > 20);
  return { Authorization: `Bearer ${token}` };
};

export function llavero(url: string, users: number, guardedUrl?: string): Product {
  const signIn = async (user: number): Promise<{ login: Login; companies: string[] }> => {
    const { datos } = (await call(`${url}/api/auth/login`, {}, { email: emailOf(user), password: PASSWORD })).body;
    equal(datos.usuario.id, uuid(user));
    return { login: bearer(datos.token), companies: datos.empresas?.map(({ empresa_id }) => empresa_id) };
  };
  const switchCompany: Product['switchCompany'] = async (login, user, which) => {
    const empresa_id = companyOf(user, which, users);
    const { datos } = (await call(`${url}/api/auth/seleccionar-empresa`, login, { empresa_id })).body;
    equal(datos.usuario.empresa_id, empresa_id);
    return bearer(datos.token);
  };
  return {
    switchCompany,
    logIn: async (user) => (await signIn(user)).login,
    async logInAndChoose(user) {
      const { login, companies } = await signIn(user);
      ok(companies.includes(companyOf(user, 0, users)));
      return switchCompany(login, user, 0);
    },
    async logInToRemembered(user) {
      const empresa_id = companyOf(user, 0, users);
      const { datos } = (
        await call(`${url}/api/auth/login`, {}, { email: emailOf(user), password: PASSWORD, empresa_id })
      ).body;
      ok(datos.usuario.id === uuid(user) && datos.usuario.empresa_id === empresa_id);
      return bearer(datos.token);
    },
    async profile(login, user) {
      const { datos } = (await call(`${url}/api/auth/me`, login)).body;
      ok(datos.id === uuid(user) && datos.empresas.length >= 2);
    },
    async authorise(login, user) {
      const { body } = await call(guardedUrl ?? '', login);
      ok(body.id === uuid(user) && body.empresa_id && body.rol === 'user');
    },
  };
}

/** The headers that send back an answer's cookies. */
export function withCookies({ 'set-cookie': cookies = [] }: IncomingHttpHeaders): Login {
  return { Origin: 'http://127.0.0.1', Cookie: cookies.map((cookie) => cookie.split(';')[0]).join('; ') };
}

export function betterAuth(url: string, users: number, carrier: 'bearer' | 'cookies'): Product {
  const loginAfter = (headers: IncomingHttpHeaders, earlier: Login = {}): Login => {
    if (carrier === 'bearer') return headers['set-auth-token'] ? bearer(headers['set-auth-token']) : earlier;
    return withCookies(headers);
  };
  const list = async (login: Login, user: number): Promise<void> => {
    const { body } = await call(`${url}/api/auth/organization/list`, login);
    ok(body.length === 2 && body.some(({ id }) => id === companyOf(user, 0, users)));
  };
  const signIn = async (user: number, asked: Login = {}): Promise<Login> => {
    const { body, headers } = await call(`${url}/api/auth/sign-in/email`, asked, {
      email: emailOf(user),
      password: PASSWORD,
    });
    equal(body.user.id, uuid(user));
    return loginAfter(headers);
  };
  const product: Product = {
    logIn: (user) => signIn(user),
    logInToRemembered: (user) => signIn(user, { 'X-Company': companyOf(user, 0, users) }),
    async logInAndChoose(user) {
      const login = await product.logIn(user);
      await list(login, user);
      return product.switchCompany(login, user, 0);
    },
    async switchCompany(login, user, which) {
      const organizationId = companyOf(user, which, users);
      const { body, headers } = await call(`${url}/api/auth/organization/set-active`, login, { organizationId });
      equal(body.id, organizationId);
      return loginAfter(headers, login);
    },
    async profile(login, user) {
      equal((await call(`${url}/api/auth/get-session`, login)).body.user.id, uuid(user));
      await list(login, user);
    },
    async authorise(login, user) {
      const { body } = await call(`${url}/api/auth/organization/get-active-member`, login);
      ok(body.userId === uuid(user) && body.organizationId && body.role === 'member');
    },
  };
  return product;
}

/** A few people who are logged in and have chosen a company. Gives one of them for each turn. */
export async function loggedIn(product: Product, count = 8): Promise<(turn: number) => [Login, number]> {
  const logins: Login[] = [];
  for (let user = 0; user < count; user++) logins.push(await product.logInAndChoose(user));
  return (turn) => [logins[turn % count], turn % count];
}
