import * as z from 'zod/mini';
import {
  email,
  flag,
  idParam,
  isEmail,
  newPassword,
  nombre,
  normalizeEmail,
  object,
  rol,
  text,
  uuid,
} from '../fields.ts';
import { pageQuery } from '../paging.ts';
import {
  boolean,
  data,
  message,
  messageAndData,
  nullableString,
  page,
  type Specs,
  string,
  timestamps,
} from '../spec.ts';

const estado = z.optional(flag('estado'));

const contactEmail = text('email').check(
  z.overwrite(normalizeEmail),
  z.refine((value) => value === '' || isEmail(value), 'email debe ser una dirección de correo válida'),
);

const companyChanges = {
  nombre: z.optional(nombre),
  nombre_comercial: z.nullish(text('nombre_comercial')),
  nif: z.nullish(text('nif')),
  email: z.nullish(contactEmail),
  telefono: z.nullish(text('telefono')),
  direccion: z.nullish(text('direccion')),
  exige_2fa: z.optional(flag('exige_2fa')),
};
const platformChanges = object({ ...companyChanges, estado });

const empresa = z.object({
  id: string,
  nombre: string,
  nombre_comercial: nullableString,
  nif: nullableString,
  email: nullableString,
  telefono: nullableString,
  direccion: nullableString,
  exige_2fa: boolean,
  estado: boolean,
  ...timestamps,
});

const miembro = z.object({ id: string, email: string, nombre: string, rol, estado: boolean, ...timestamps });
const membershipParams = z.object({ id: uuid('id'), usuario_id: uuid('usuario_id') });
const forbidden = z.optional(z.unknown()).register(z.globalRegistry, { description: 'Never accepted here: 403' });

export type Empresa = z.output<typeof empresa>;
export type CompanyChanges = z.output<typeof platformChanges>;
export type Miembro = z.output<typeof miembro>;

export const companyApi = {
  'GET /api/empresa': { summary: "The token's company", access: 'member', answer: data(empresa) },
  'PUT /api/empresa': {
    summary: "Change the fields sent of the token's company",
    access: 'admin',
    body: object(companyChanges),
    answer: messageAndData(empresa),
    errors: ['requiere_2fa'],
  },
  'GET /api/usuarios': {
    summary: "The company's members, oldest first",
    access: 'admin',
    query: pageQuery,
    answer: page(miembro),
  },
  'POST /api/usuarios': {
    summary: 'Make a new account and its membership',
    access: 'admin',
    body: object({ email, nombre, password: newPassword('password'), rol: z._default(rol, 'user') }),
    answer: messageAndData(miembro),
    created: true,
    errors: ['email_en_uso'],
  },
  'PUT /api/usuarios/:id': {
    summary: 'Change a membership (admin), or your own name (anyone)',
    access: 'member',
    params: idParam,
    body: object({ nombre: z.optional(nombre), rol: z.optional(rol), estado, email: forbidden, password: forbidden }),
    answer: messageAndData(miembro),
    errors: ['ultimo_admin'],
  },
  'DELETE /api/usuarios/:id': {
    summary: 'Remove a membership; the account stays',
    access: 'admin',
    params: idParam,
    answer: message,
    errors: ['ultimo_admin'],
  },
} satisfies Specs;

export const platformCompanyApi = {
  'GET /api/adminapp/empresas': {
    summary: 'All companies, by name',
    access: 'superadmin',
    query: pageQuery,
    answer: page(empresa),
  },
  'POST /api/adminapp/empresas': {
    summary: 'Make a company',
    access: 'superadmin',
    body: object({ ...companyChanges, nombre, estado }),
    answer: messageAndData(empresa),
    created: true,
    errors: ['requiere_2fa'],
  },
  'GET /api/adminapp/empresas/:id': {
    summary: 'One company',
    access: 'superadmin',
    params: idParam,
    answer: data(empresa),
  },
  'PUT /api/adminapp/empresas/:id': {
    summary: 'Change the fields sent of a company',
    access: 'superadmin',
    params: idParam,
    body: platformChanges,
    answer: messageAndData(empresa),
    errors: ['requiere_2fa'],
  },
  'DELETE /api/adminapp/empresas/:id': {
    summary: "Delete a company; its users' accounts stay",
    access: 'superadmin',
    params: idParam,
    answer: message,
  },
  'GET /api/adminapp/empresas/:id/usuarios': {
    summary: "A company's members, oldest first",
    access: 'superadmin',
    checksOwnLiveness: true,
    params: idParam,
    query: pageQuery,
    answer: page(miembro),
  },
  'PUT /api/adminapp/empresas/:id/usuarios/:usuario_id': {
    summary: 'Add or change a membership; it ends up active unless `estado` is false',
    access: 'superadmin',
    params: membershipParams,
    body: object({ rol, estado }),
    answer: messageAndData(miembro),
    errors: ['ultimo_admin', 'superadmin_sin_empresas'],
  },
  'DELETE /api/adminapp/empresas/:id/usuarios/:usuario_id': {
    summary: 'Remove a membership',
    access: 'superadmin',
    params: membershipParams,
    answer: message,
    errors: ['ultimo_admin'],
  },
} satisfies Specs;
