import type { Claims } from '../../contract/claims.ts';
import { ApiError } from '../../contract/errors.ts';
import { secondFactorApi } from '../../contract/routes/second-factor.ts';
import { confirmPassword, stopIfThrottled, wrongGuess } from '../../domain/attempts.ts';
import type { Account } from '../../domain/credentials.ts';
import { readOwnCredentials } from '../../domain/credentials.ts';
import { refuseUnlessLive } from '../../domain/liveness.ts';
import type { Refusal } from '../../domain/refusal.ts';
import { loginAnswer, obstacle } from '../../domain/sign-in.ts';
import {
  hashRecoveryCode,
  newRecoveryCodes,
  newTotpSecret,
  normalizeCode,
  openSecret,
  sealSecret,
  totpStep,
} from '../../platform/crypto/second-factor.ts';
import { epochSeconds, readLink } from '../../platform/crypto/tokens.ts';
import { logFailure } from '../../platform/http/log.ts';
import { type Route, routesOf } from '../../platform/http/route.ts';
import type { Scope } from '../../platform/http/scope.ts';
import { SettingError } from '../../platform/settings.ts';
import {
  activate,
  answerChallenge,
  type Proof,
  readChallenge,
  renewRecoveryCodes,
  savePendingSecret,
  turnOff,
} from './queries.ts';

const route = routesOf(secondFactorApi);

function unavailable(scope: Scope, problem: string): ApiError {
  logFailure(new SettingError('ENCRYPTION_KEY', problem), scope.requestId);
  return new ApiError('2fa_no_disponible');
}

function encryptionKey(scope: Scope): string {
  const key = scope.config.keys.encryptionKey;
  if (!key) throw unavailable(scope, 'is not set, and the second factor needs it');
  return key;
}

/**
 * Checks a TOTP or recovery code; the change that it allows uses it up. `refusals` are a confirmed password's:
 * "wrong code" tells that the password was right, so it must pass that throttle too.
 */
async function confirmCode(
  scope: Scope,
  account: Account & { codeBlockedUntil: number },
  typed: string,
  refusals: Refusal[] = [],
): Promise<Proof> {
  const key = encryptionKey(scope);
  if (!account.totp_secreto) throw new ApiError('2fa_no_configurado');
  stopIfThrottled(account.codeBlockedUntil);
  const code = normalizeCode(typed);

  const recoveryHash = await hashRecoveryCode(account.id, code);
  if (account.codigos_recuperacion?.includes(recoveryHash)) return { account, recoveryHash };

  const secret = await openSecret(key, account.id, account.totp_secreto);
  if (!secret) throw unavailable(scope, 'does not open a stored second factor');
  const step = await totpStep(secret, code, scope.now);
  if (step !== null && step > account.totp_paso) return { account, step };
  throw await wrongGuess(
    scope,
    'codigo',
    account.id,
    { accion: '2fa_fallido', usuario: account },
    'codigo_invalido',
    refusals,
  );
}

async function confirmBothFactors(
  scope: Scope,
  claims: Claims,
  typed: { password: string; codigo: string },
): Promise<[Proof, Refusal[]]> {
  const account = await readOwnCredentials(scope, claims);
  if (!account.totp_activo) throw new ApiError('2fa_no_configurado');
  stopIfThrottled(account.codeBlockedUntil);
  const refusals = await confirmPassword(scope, claims, account, typed.password);
  return [await confirmCode(scope, account, typed.codigo, refusals), refusals];
}

export const secondFactorRoutes: Route[] = [
  route('POST /api/auth/2fa/configurar', async (c, scope) => {
    const claims = c.get('claims');
    const account = await readOwnCredentials(scope, claims);
    const key = encryptionKey(scope);
    const refusals = await confirmPassword(scope, claims, account, c.req.valid('json').password);
    const datos = await newTotpSecret(account.email);
    await savePendingSecret(scope, account, await sealSecret(key, account.id, datos.secreto), refusals);
    return { datos };
  }),

  route('POST /api/auth/2fa/activar', async (c, scope) => {
    const claims = c.get('claims');
    const account = await readOwnCredentials(scope, claims);
    if (account.totp_activo) throw new ApiError('2fa_ya_activo');
    const proof = await confirmCode(scope, account, c.req.valid('json').codigo);
    const { codes, hashes } = await newRecoveryCodes(account.id);
    await activate(scope, proof, [refuseUnlessLive(scope, claims)], hashes, claims.sid);
    return { mensaje: 'Verificación en dos pasos activada', datos: { codigos_recuperacion: codes } };
  }),

  route('POST /api/auth/2fa/verificar', async (c, scope) => {
    const { desafio, codigo } = c.req.valid('json');
    const link = await readLink(scope.config.keys, 'desafio', desafio);
    if (typeof link === 'string') throw new ApiError('desafio_invalido');
    const account = await readChallenge(scope, link.subject);
    if (!account) throw new ApiError('desafio_invalido');
    const refused = obstacle(scope, account);
    if (refused) throw new ApiError(refused);

    const proof = await confirmCode(scope, account, codigo);
    const exp = epochSeconds(scope.now) + scope.config.tokenTtlSeconds;
    await answerChallenge(scope, proof, account, link.subject, exp);
    return loginAnswer(scope, account, link.subject, exp);
  }),

  route('POST /api/auth/2fa/codigos', async (c, scope) => {
    const [proof, refusals] = await confirmBothFactors(scope, c.get('claims'), c.req.valid('json'));
    const { codes, hashes } = await newRecoveryCodes(proof.account.id);
    await renewRecoveryCodes(scope, proof, refusals, hashes);
    return { mensaje: 'Códigos de recuperación renovados', datos: { codigos_recuperacion: codes } };
  }),

  route('POST /api/auth/2fa/desactivar', async (c, scope) => {
    const [proof, refusals] = await confirmBothFactors(scope, c.get('claims'), c.req.valid('json'));
    await turnOff(scope, proof, refusals);
    return { mensaje: 'Verificación en dos pasos desactivada' };
  }),
];
