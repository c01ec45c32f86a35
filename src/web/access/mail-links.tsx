import type { VNode } from 'preact';
import { api, go } from '../state.ts';
import { Field, Form, NewPasswordFields, newPasswordIn, ROLE_NAMES, type Values } from '../ui/form.tsx';
import { Title } from '../ui/layout.tsx';
import { useLoad } from '../ui/loading.tsx';

export function ResetPassword({ token }: { token: string }): VNode {
  async function reset(values: Values): Promise<void> {
    const { mensaje } = await api.call('POST /api/auth/reset-password', {
      body: { token, nuevaPassword: newPasswordIn(values, 'nuevaPassword') },
    });
    go('', { text: mensaje });
  }
  return (
    <>
      <Title text="Elige tu contraseña" />
      <Form submit="Guardar" onSubmit={reset} secondary={<a href="#/recuperar">Pedir otro enlace</a>}>
        <NewPasswordFields name="nuevaPassword" first />
      </Form>
    </>
  );
}

export function AcceptInvitation({ token }: { token: string }): VNode {
  const { data, fallback } = useLoad(() => api.call('POST /api/auth/invitacion', { body: { token } }));
  const offer = data?.datos;

  async function accept(values: Values): Promise<void> {
    const password = offer?.requiere_password ? newPasswordIn(values, 'password') : undefined;
    const { mensaje } = await api.call('POST /api/auth/aceptar-invitacion', {
      body: { token, nombre: values('nombre') || undefined, password },
    });
    go('', { text: mensaje });
  }

  return (
    <>
      <Title text="Invitación" />
      {offer ? (
        <Form submit="Aceptar la invitación" onSubmit={accept}>
          <p>
            Te han invitado a <strong>{offer.empresa}</strong> como {ROLE_NAMES[offer.rol].toLowerCase()}.
          </p>
          <Field name="email" label="Email" type="email" autocomplete="username" value={offer.email} readOnly />
          {offer.requiere_password && <Field name="nombre" label="Tu nombre" autocomplete="name" optional />}
          {offer.requiere_password && <NewPasswordFields name="password" />}
        </Form>
      ) : (
        <>
          {fallback}
          <a href="#/">Ir a iniciar sesión</a>
        </>
      )}
    </>
  );
}
