import { ifSso, ownEvent } from '../../domain/audit.ts';
import { appPage } from '../../platform/http/page.ts';
import type { Scope } from '../../platform/http/scope.ts';
import { readIdToken } from './id-token.ts';
import { OAuthError, paramsOf, redirectTo, withQuery } from './protocol.ts';
import { endLogin, selectClient, selectLogin } from './queries.ts';

/**
 * An ID token ends the login that it was issued from, and no other. So another site, which has none of the visitor's,
 * can at most have them asked.
 */
export async function logOutOfApps(scope: Scope, query: string, cookieSid: string | undefined): Promise<Response> {
  const params = paramsOf(query);
  const [typedHint, returnUri] = [params.get('id_token_hint'), params.get('post_logout_redirect_uri')];
  const hint = typedHint ? await readIdToken(scope, typedHint) : undefined;
  const clientId = params.get('client_id') ?? hint?.aud;
  if (hint && hint.aud !== clientId) throw new OAuthError('invalid_request', "id_token_hint is another app's");

  const [[app], [visitor], [hinted]] = await scope.db.batch([
    selectClient(scope, clientId ?? ''),
    selectLogin(scope, cookieSid ?? ''),
    selectLogin(scope, hint?.sid ?? ''),
  ]);
  if (returnUri && !app?.post_logout_redirect_uris.includes(returnUri))
    throw new OAuthError('invalid_request', "post_logout_redirect_uri is not exactly one of the app's");
  const next = returnUri && withQuery(returnUri, { state: params.get('state') });

  if (hint && app) {
    const event = { ...ownEvent('logout', { id: hint.sub }, hint.empresa_id), detalle: ifSso(hinted?.sso) };
    await endLogin(scope, event, hint.sub, hint.sid);
  }
  const staysSignedIn = visitor && !(app && visitor.sid === hint?.sid);
  return next && !staysSignedIn ? redirectTo(next) : appPage(scope.config, { logout: { next } });
}
