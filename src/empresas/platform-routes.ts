import { found } from '../contract/errors.ts';
import { platformCompanyApi } from '../contract/routes/companies.ts';
import { admit } from '../domain/access.ts';
import { selectCompanyById } from '../domain/companies.ts';
import { selectCaller } from '../domain/liveness.ts';
import { type Route, routesOf } from '../platform/http/route.ts';
import { assignMember, listMembers, removeMember } from './member-queries.ts';
import { createCompany, deleteCompany, listCompanies, updateCompany } from './queries.ts';

const route = routesOf(platformCompanyApi);

export const platformCompanyRoutes: Route[] = [
  route('GET /api/adminapp/empresas', (c, scope) => listCompanies(scope, c.req.valid('query'))),

  route('POST /api/adminapp/empresas', async (c, scope) => ({
    mensaje: 'Empresa creada',
    datos: await createCompany(scope, c.get('caller'), c.req.valid('json')),
  })),

  route('GET /api/adminapp/empresas/:id', async (c, scope) => ({
    datos: found(await selectCompanyById(scope, c.req.valid('param').id)),
  })),

  route('PUT /api/adminapp/empresas/:id', async (c, scope) => ({
    mensaje: 'Empresa actualizada',
    datos: await updateCompany(scope, c.get('caller'), c.req.valid('param').id, c.req.valid('json')),
  })),

  route('DELETE /api/adminapp/empresas/:id', async (c, scope) => {
    await deleteCompany(scope, c.get('caller'), c.req.valid('param').id);
    return { mensaje: 'Empresa eliminada' };
  }),

  route('GET /api/adminapp/empresas/:id/usuarios', async (c, scope) => {
    const claims = c.get('claims');
    const [caller, company] = await scope.db.batch([
      selectCaller(scope, claims),
      selectCompanyById(scope, c.req.valid('param').id),
    ]);
    admit('superadmin', claims, caller);
    return listMembers(scope, found(company).id, c.req.valid('query'));
  }),

  route('PUT /api/adminapp/empresas/:id/usuarios/:usuario_id', async (c, scope) => {
    const { id, usuario_id } = c.req.valid('param');
    return {
      mensaje: 'Usuario asignado a la empresa',
      datos: await assignMember(scope, c.get('caller'), { empresa_id: id, usuario_id }, c.req.valid('json')),
    };
  }),

  route('DELETE /api/adminapp/empresas/:id/usuarios/:usuario_id', async (c, scope) => {
    const { id, usuario_id } = c.req.valid('param');
    await removeMember(scope, c.get('caller'), { empresa_id: id, usuario_id });
    return { mensaje: 'Usuario quitado de la empresa' };
  }),
];
