import { isWellFormedKey, newApiKey } from '../../contract/api-key.ts';
import { bearerToken } from '../../contract/claims.ts';
import { apiKeyApi } from '../../contract/routes/api-keys.ts';
import { companyOf } from '../../domain/access.ts';
import { live } from '../../domain/liveness.ts';
import { asCatalogued, requireInCatalogue } from '../../domain/permissions.ts';
import { sha256 } from '../../platform/crypto/tokens.ts';
import type { Route } from '../../platform/http/route.ts';
import { routesOf } from '../../platform/http/route.ts';
import { createKey, listKeys, noteKeyUse, revokeKey, selectLiveKey } from './queries.ts';

const route = routesOf(apiKeyApi);

export const apiKeyRoutes: Route[] = [
  route('GET /api/claves', async (c, scope) => {
    const page = await listKeys(scope, companyOf(c.get('caller')), c.req.valid('query'));
    return { ...page, datos: page.datos.map((key) => asCatalogued(scope, key)) };
  }),

  route('POST /api/claves', async (c, scope) => {
    const fields = c.req.valid('json');
    requireInCatalogue(scope, fields.permisos);
    const clave = await newApiKey();
    return {
      mensaje: 'Clave creada',
      datos: { ...(await createKey(scope, c.get('caller'), fields, await sha256(clave))), clave },
    };
  }),

  route('DELETE /api/claves/:id', async (c, scope) => {
    await revokeKey(scope, c.get('caller'), c.req.valid('param').id);
    return { mensaje: 'Clave revocada' };
  }),

  route('GET /api/auth/verificar-clave', async (c, scope) => {
    const presented = bearerToken(c.req.header('Authorization'));
    const key = live((await isWellFormedKey(presented)) ? await selectLiveKey(scope, await sha256(presented)) : []);
    const { id, empresa_id, nombre, permisos } = asCatalogued(scope, key);
    noteKeyUse(scope, id, key.ultimo_uso);
    c.header('X-Clave-Id', id);
    c.header('X-Empresa-Id', empresa_id);
    c.header('X-Permisos', permisos.join(','));
    return { datos: { id, empresa_id, nombre, permisos } };
  }),
];
