import { ApiError, type ErrorCode } from '../contract/errors.ts';
import { authApi, type LoginData } from '../contract/routes/login.ts';
import type { Role } from '../contract/vocabulary.ts';
import type { AuditEvent } from '../db/audit.ts';
import { commit } from '../db/change.ts';
import { refuseThrottled } from '../db/throttle.ts';
import { hashPassword, verifyPassword } from '../platform/crypto/password.ts';
import { epochSeconds, LINK_TTL_SECONDS, signAccessToken, signLink } from '../platform/crypto/tokens.ts';
import { type Route, routesOf } from '../platform/http/route.ts';
import type { Scope } from '../platform/http/scope.ts';
import { stopIfThrottled, wrongGuess } from './attempts.ts';
import { type Company, type LoginAccount, listed, readForLogin, soleCompany, startLogin } from './login-queries.ts';

const route = routesOf(authApi);

function failure(email: string, motivo: ErrorCode, account?: LoginAccount): AuditEvent {
  return {
    accion: 'login_fallido',
    usuario: { id: account?.id, email },
    empresaId: account && soleCompany(account)?.empresa_id,
    detalle: { motivo },
  };
}

/** Why an account whose password is right still may not log in. */
export function obstacle(scope: Scope, account: LoginAccount): ErrorCode | undefined {
  if (!account.estado) return 'usuario_desactivado';
  if (!account.superadmin && account.empresas.length === 0) return 'sin_empresas';
  if (account.totp_activo && !scope.config.keys.encryptionKey) return '2fa_no_disponible';
  return undefined;
}

function roleAcross(companies: Company[]): Role {
  return companies.every((company) => company.rol === 'admin') ? 'admin' : 'user';
}

/** The contract's answer for a login that has been stored. */
export async function loginAnswer(
  scope: Scope,
  account: LoginAccount,
  sid: string,
  exp: number,
): Promise<{ mensaje: string; datos: LoginData }> {
  const { id, email, nombre, tema, empresas } = account;
  const sole = soleCompany(account);
  const mustEnrol = sole?.exige_2fa && !account.totp_activo;
  const empresa_id = mustEnrol ? undefined : sole?.empresa_id;
  const rol = account.superadmin ? 'superadmin' : roleAcross(empresas);
  const token = await signAccessToken(scope.config.keys, { id, email, rol, empresa_id, sid, exp }, scope.now);
  const datos: LoginData = { token, usuario: { id, email, nombre, rol, empresa_id, tema } };
  const mensaje = 'Login exitoso';
  if (empresas.length > 1)
    return { mensaje, datos: { requiere_seleccion_empresa: true, ...datos, empresas: listed(empresas) } };
  if (mustEnrol) return { mensaje, datos: { requiere_configurar_2fa: true, ...datos, empresas: listed(empresas) } };
  return { mensaje, datos };
}

export const loginRoute: Route = route('POST /api/auth/login', async (c, scope) => {
  const { email, password } = c.req.valid('json');
  const { account, blockedUntil } = await readForLogin(scope, email);
  stopIfThrottled(blockedUntil);

  const verdict = await verifyPassword(account?.password_hash, password);
  if (!account || verdict === 'wrong') {
    throw await wrongGuess(
      scope,
      'password',
      email,
      failure(email, 'credenciales_invalidas', account),
      'credenciales_invalidas',
    );
  }
  const refused = obstacle(scope, account);
  if (refused) {
    // This answer confirms the password, so it too must pass the throttle.
    await commit(scope, failure(email, refused, account), [refuseThrottled(scope, 'password', email)], () => []);
    throw new ApiError(refused);
  }

  const sid = crypto.randomUUID();
  const exp = epochSeconds(scope.now) + (account.totp_activo ? LINK_TTL_SECONDS.desafio : scope.config.tokenTtlSeconds);
  const upgradedHash = verdict === 'outdated' ? hashPassword(password) : undefined;
  await startLogin(scope, account, { sid, exp, userAgent: c.req.header('User-Agent'), upgradedHash });
  if (!account.totp_activo) return loginAnswer(scope, account, sid, exp);

  const desafio = await signLink(scope.config.keys, 'desafio', sid, scope.now);
  return { mensaje: 'Introduce tu código de verificación', datos: { requiere_2fa: true as const, desafio } };
});
