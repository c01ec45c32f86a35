import type { VNode } from 'preact';
import { ConfirmLogout, ContinueToApp, SignedOut } from './access/for-app.tsx';
import { MailLinkPage } from './access/mail-links.tsx';
import { ForgotPassword, SignIn, SignUp } from './access/sign-in.tsx';
import { Later } from './later.tsx';
import { settings } from './settings.ts';
import { isForApp, type State, useAppState } from './state.ts';
import { Brand, Loading, NoticeBar } from './ui/layout.tsx';

function cardFor({ me, link, path }: State): VNode {
  const { authorization, logout } = settings;
  if (link) return <MailLinkPage {...link} />;
  if (me === undefined) return <Loading />;
  if (logout) return me ? <ConfirmLogout me={me} next={logout.next} /> : <SignedOut />;
  if (me && authorization) return <ContinueToApp me={me} request={authorization} />;
  if (path === '/registro' && settings.signupIsOpen) return <SignUp />;
  return path === '/recuperar' ? <ForgotPassword /> : <SignIn />;
}

export function App(): VNode {
  const state = useAppState();
  const { me } = state;
  if (me && !isForApp) return <Later view={({ SignedIn }) => <SignedIn me={me} state={state} />} />;
  return (
    <main class="narrow">
      <Brand />
      <NoticeBar notice={state.notice} />
      <div class="card">{cardFor(state)}</div>
    </main>
  );
}
