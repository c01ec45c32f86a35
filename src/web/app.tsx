import type { VNode } from 'preact';
import { MailLinkPage } from './access/mail-links.tsx';
import { ForgotPassword, SignIn, SignUp } from './access/sign-in.tsx';
import { Later } from './later.tsx';
import { settings } from './settings.ts';
import { type State, useAppState } from './state.ts';
import { Brand, Loading, NoticeBar } from './ui/layout.tsx';

function signedOutView({ me, link, path }: State): VNode {
  if (link) return <MailLinkPage {...link} />;
  if (me === undefined) return <Loading />;
  if (path === '/registro' && settings.signupIsOpen) return <SignUp />;
  return path === '/recuperar' ? <ForgotPassword /> : <SignIn />;
}

export function App(): VNode {
  const state = useAppState();
  const { me } = state;
  if (me) return <Later view={({ SignedIn }) => <SignedIn me={me} state={state} />} />;
  return (
    <main class="narrow">
      <Brand />
      <NoticeBar notice={state.notice} />
      <div class="card">{signedOutView(state)}</div>
    </main>
  );
}
