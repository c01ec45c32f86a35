import type { VNode } from 'preact';
import { CodeField } from '../access/sign-in.tsx';
import { t } from '../language.ts';
import type { Profile } from '../state.ts';
import { api, notify } from '../state.ts';
import type { Values } from '../ui/form.tsx';
import { AccountHint, Field, Form } from '../ui/form.tsx';

/** Asks for all that logging in would. */
export function IdentityFields({ me }: { me: Profile }): VNode {
  return (
    <>
      <AccountHint email={me.email} />
      <Field name="password" label={t('Tu contraseña')} type="password" autocomplete="current-password" />
      {me.tiene_2fa && <CodeField />}
    </>
  );
}

export function identityIn(values: Values): { password: string; codigo?: string } {
  return { password: values('password'), codigo: values('codigo') || undefined };
}

/** What an unproven account is offered in place of a second factor or a new address. */
export function ProveMailbox({ me }: { me: Profile }): VNode {
  async function sendLink(): Promise<void> {
    await api.call('POST /api/auth/solicitar-reset', { body: { email: me.email } });
    notify(t('Te hemos enviado un enlace. Revisa tu correo.'));
  }
  return (
    <Form submit={t('Enviarme el enlace')} onSubmit={sendLink}>
      <p>
        {t(
          'Confirma antes tu dirección: otra persona puede conocer tu contraseña. Te enviaremos un enlace para elegir una nueva.',
        )}
      </p>
    </Form>
  );
}
