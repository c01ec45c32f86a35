import * as z from 'zod/mini';
import { currentPassword, email, idParam, linkToken, newPassword, object, tema, uuid } from '../fields.ts';
import { pageQuery } from '../paging.ts';
import { boolean, data, message, messageAndData, nullableString, page, type Specs, string } from '../spec.ts';
import { ROLES } from '../vocabulary.ts';

const identity = { id: string, email: string, rol: z.enum(ROLES) };
const profile = { ...identity, nombre: string, tema };
const usuario = z.object({ ...profile, empresa_id: z.optional(string) });
const empresas = z.array(z.object({ empresa_id: string, nombre: string, nombre_comercial: nullableString }));
const onlyIfTrue = z.optional(z.literal(true));

export const loginData = z.object({
  requiere_seleccion_empresa: onlyIfTrue,
  requiere_configurar_2fa: onlyIfTrue,
  token: string,
  usuario,
  empresas: z.optional(empresas),
});

const sesion = z.object({
  id: string,
  created_at: string,
  expira_en: string,
  ip: nullableString,
  user_agent: nullableString,
  actual: boolean,
});

export type LoginData = z.output<typeof loginData>;
export type ListedCompany = z.output<typeof empresas>[number];
export type Sesion = z.output<typeof sesion>;

export const authApi = {
  'POST /api/auth/login': {
    summary: 'Log in. An account with a second factor gets a challenge in place of a token',
    access: 'public',
    body: object({ email, password: currentPassword('password') }),
    answer: messageAndData(z.union([loginData, z.object({ requiere_2fa: z.literal(true), desafio: string })])),
    errors: ['credenciales_invalidas', 'usuario_desactivado', 'sin_empresas', '2fa_no_disponible'],
  },
  'GET /api/auth/me': {
    summary: "The caller's profile and companies",
    access: 'token',
    checksOwnLiveness: true,
    answer: data(
      z.object({ ...profile, empresa_id: nullableString, empresas: z.optional(empresas), tiene_2fa: onlyIfTrue }),
    ),
  },
  'GET /api/auth/verificar': {
    summary: 'Who the token speaks for right now; also in X-Usuario-Id, X-Rol and X-Empresa-Id',
    access: 'token',
    answer: data(z.object({ ...identity, empresa_id: nullableString })),
  },
  'POST /api/auth/seleccionar-empresa': {
    summary: 'Exchange the token for one scoped to a company',
    access: 'token',
    checksOwnLiveness: true,
    body: object({ empresa_id: uuid('empresa_id') }),
    answer: messageAndData(z.object({ token: string, usuario })),
    errors: ['empresa_no_asignada', 'requiere_2fa'],
  },
  'PUT /api/auth/tema': {
    summary: 'Save the light or dark theme',
    access: 'token',
    checksOwnLiveness: true,
    body: object({ tema }),
    answer: message,
  },
  'POST /api/auth/cambiar-password': {
    summary: "Change the password and end the user's other logins",
    access: 'token',
    checksOwnLiveness: true,
    body: object({ passwordActual: currentPassword('passwordActual'), passwordNueva: newPassword('passwordNueva') }),
    answer: message,
    errors: ['password_incorrecta', 'demasiados_intentos'],
  },
  'POST /api/auth/solicitar-reset': {
    summary: 'Mail a link that sets a new password',
    access: 'public',
    body: object({ email }),
    answer: message,
    errors: ['cuenta_desactivada'],
  },
  'POST /api/auth/reset-password': {
    summary: 'Set a new password with a mailed token, ending every login',
    access: 'public',
    body: object({ token: linkToken, nuevaPassword: newPassword('nuevaPassword') }),
    answer: message,
    errors: ['token_invalido', 'token_vencido', 'token_utilizado'],
  },
  'POST /api/auth/reset-admin': {
    summary: 'Development only: make admin@empresa.com / admin123 log in',
    access: 'superadmin',
    developmentOnly: true,
    answer: message,
    errors: ['no_permitido_en_produccion'],
  },
  'POST /api/auth/logout': {
    summary: 'End this login, with every token made from it',
    access: 'token',
    checksOwnLiveness: true,
    answer: message,
  },
  'GET /api/auth/sesiones': {
    summary: "The caller's live logins, newest first",
    access: 'token',
    query: pageQuery,
    answer: page(sesion),
  },
  'DELETE /api/auth/sesiones/:id': {
    summary: "End one of the caller's logins",
    access: 'token',
    params: idParam,
    answer: message,
  },
  'DELETE /api/auth/sesiones': {
    summary: "End all the caller's other logins",
    access: 'token',
    checksOwnLiveness: true,
    answer: message,
  },
} satisfies Specs;
