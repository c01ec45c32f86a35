import { ApiError, type ErrorCode } from '../../contract/errors.ts';
import { loginApi } from '../../contract/routes/login.ts';
import { stopIfThrottled, wrongGuess } from '../../domain/attempts.ts';
import type { AuditEvent } from '../../domain/audit.ts';
import { commit } from '../../domain/change.ts';
import type { LoginAccount } from '../../domain/sign-in.ts';
import { loginAnswer, obstacle, soleCompany } from '../../domain/sign-in.ts';
import { refuseThrottled } from '../../domain/throttle.ts';
import { hashPassword, verifyPassword } from '../../platform/crypto/password.ts';
import { epochSeconds, LINK_TTL_SECONDS, signLink } from '../../platform/crypto/tokens.ts';
import { type Route, routesOf } from '../../platform/http/route.ts';
import { readForLogin, startLogin } from './queries.ts';

const route = routesOf(loginApi);

function failure(email: string, motivo: ErrorCode, account?: LoginAccount): AuditEvent {
  return {
    accion: 'login_fallido',
    usuario: { id: account?.id, email },
    empresaId: account && soleCompany(account)?.empresa_id,
    detalle: { motivo },
  };
}

export const loginRoutes: Route[] = [
  route('POST /api/auth/login', async (c, scope) => {
    const { email: address, password } = c.req.valid('json');
    const email = address.canonical;
    const { account, blockedUntil } = await readForLogin(scope, address);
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
    const exp =
      epochSeconds(scope.now) + (account.totp_activo ? LINK_TTL_SECONDS.desafio : scope.config.tokenTtlSeconds);
    const upgradedHash = verdict === 'outdated' ? hashPassword(password) : undefined;
    await startLogin(scope, account, { sid, exp, userAgent: c.req.header('User-Agent'), upgradedHash });
    if (!account.totp_activo) return loginAnswer(scope, account, sid, exp);

    const desafio = await signLink(scope.config.keys, 'desafio', sid, scope.now);
    return { mensaje: 'Introduce tu código de verificación', datos: { requiere_2fa: true as const, desafio } };
  }),
];
