import { ApiError, found } from '../contract/errors.ts';
import { companyApi } from '../contract/routes/companies.ts';
import { companyOf } from '../domain/access.ts';
import { selectCompanyById } from '../domain/companies.ts';
import { checkNewPassword } from '../domain/password-policy.ts';
import { hashPassword } from '../platform/crypto/password.ts';
import { type Route, routesOf } from '../platform/http/route.ts';
import { createMember, listMembers, removeMember, updateMember } from './member-queries.ts';
import { updateCompany } from './queries.ts';

const route = routesOf(companyApi);

export const companyRoutes: Route[] = [
  route('GET /api/empresa', async (c, scope) => ({
    datos: found(await selectCompanyById(scope, companyOf(c.get('caller')))),
  })),

  route('PUT /api/empresa', async (c, scope) => {
    const caller = c.get('caller');
    return {
      mensaje: 'Empresa actualizada',
      datos: await updateCompany(scope, caller, companyOf(caller), c.req.valid('json')),
    };
  }),

  route('GET /api/usuarios', (c, scope) => listMembers(scope, companyOf(c.get('caller')), c.req.valid('query'))),

  route('POST /api/usuarios', async (c, scope) => {
    const { password, ...member } = c.req.valid('json');
    const caller = c.get('caller');
    await checkNewPassword(scope.config.passwords, 'password', password, member.email);
    return {
      mensaje: 'Usuario creado',
      datos: await createMember(scope, caller, companyOf(caller), member, hashPassword(password)),
    };
  }),

  route('PUT /api/usuarios/:id', async (c, scope) => {
    const { id } = c.req.valid('param');
    const { email, password, ...changes } = c.req.valid('json');
    const caller = c.get('caller');
    const takesOverAccount = email !== undefined || password !== undefined;
    const onlyOwnName = id === caller.id && changes.rol === undefined && changes.estado === undefined;
    if (takesOverAccount || (caller.rol !== 'admin' && !onlyOwnName)) throw new ApiError('sin_permiso');
    return {
      mensaje: 'Usuario actualizado',
      datos: await updateMember(scope, caller, { empresa_id: companyOf(caller), usuario_id: id }, changes),
    };
  }),

  route('DELETE /api/usuarios/:id', async (c, scope) => {
    const caller = c.get('caller');
    await removeMember(scope, caller, { empresa_id: companyOf(caller), usuario_id: c.req.valid('param').id });
    return { mensaje: 'Usuario quitado de la empresa' };
  }),
];
