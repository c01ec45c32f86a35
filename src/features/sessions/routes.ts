import { sessionApi } from '../../contract/routes/sessions.ts';
import { type Route, routesOf } from '../../platform/http/route.ts';
import { endOneLogin, endOtherLogins, listLogins, logOut } from './queries.ts';

const route = routesOf(sessionApi);

export const sessionRoutes: Route[] = [
  route('POST /api/auth/logout', async (c, scope) => {
    await logOut(scope, c.get('claims'));
    return { mensaje: 'Sesión cerrada' };
  }),

  route('GET /api/auth/sesiones', (c, scope) => listLogins(scope, c.get('claims'), c.req.valid('query'))),

  route('DELETE /api/auth/sesiones/:id', async (c, scope) => {
    await endOneLogin(scope, c.get('claims'), c.req.valid('param').id);
    return { mensaje: 'Sesión cerrada' };
  }),

  route('DELETE /api/auth/sesiones', async (c, scope) => {
    await endOtherLogins(scope, c.get('claims'));
    return { mensaje: 'Se han cerrado las demás sesiones' };
  }),
];
