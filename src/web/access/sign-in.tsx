import { LlaveroError } from 'llavero/client';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { settings } from '../settings.ts';
import { api, enter, go, update } from '../state.ts';
import { Field, Form, type Values } from '../ui/form.tsx';
import { Title } from '../ui/layout.tsx';
import { askToEnrol } from './company-picker.tsx';

export function CodeField({ first }: { first?: boolean }): VNode {
  return (
    <Field
      name="codigo"
      label="Código"
      autocomplete="one-time-code"
      first={first}
      hint="Los seis dígitos de tu aplicación, o un código de recuperación."
    />
  );
}

export function SignIn(): VNode {
  const [desafio, setDesafio] = useState<string>();

  async function logIn(values: Values): Promise<unknown> {
    const datos = await api.login(values('email'), values('password'), {
      empresaId: settings.authorization?.empresaId,
    });
    if (!('desafio' in datos))
      return enter().then(() => datos.requiere_configurar_2fa && !settings.authorization && askToEnrol());
    update({ notice: undefined });
    return setDesafio(datos.desafio);
  }

  async function verify(values: Values): Promise<void> {
    try {
      await api.call('POST /api/auth/2fa/verificar', { body: { desafio: desafio ?? '', codigo: values('codigo') } });
      await enter();
    } catch (error) {
      if (!(error instanceof LlaveroError && error.codigo === 'desafio_invalido')) throw error;
      go('', { text: error.message, isError: true });
      setDesafio(undefined);
    }
  }

  if (desafio) {
    return (
      <div key="code">
        <Title text="Verificación en dos pasos" />
        <Form
          submit="Verificar"
          onSubmit={verify}
          secondary={
            <button type="button" onClick={() => setDesafio(undefined)}>
              Volver
            </button>
          }
        >
          <CodeField first />
        </Form>
      </div>
    );
  }
  return (
    <div key="password">
      <Title text="Iniciar sesión" />
      {settings.authorization && <p class="hint lead">{`Para continuar a ${settings.authorization.appName}`}</p>}
      <Form submit="Entrar" onSubmit={logIn} secondary={<a href="#/recuperar">¿Olvidaste tu contraseña?</a>}>
        <Field
          name="email"
          label="Email"
          type="email"
          autocomplete="username"
          value={settings.authorization?.loginHint}
          first
        />
        <Field name="password" label="Contraseña" type="password" autocomplete="current-password" />
      </Form>
      {settings.signupIsOpen && (
        <p class="aside">
          ¿No tienes cuenta? <a href="#/registro">Crear una cuenta</a>
        </p>
      )}{' '}
    </div>
  );
}

export function ForgotPassword(): VNode {
  async function request(values: Values): Promise<void> {
    const { mensaje } = await api.call('POST /api/auth/solicitar-reset', { body: { email: values('email') } });
    go('', { text: mensaje });
  }
  return (
    <>
      <Title text="Recuperar la contraseña" />
      <p class="hint">Te enviaremos un enlace para elegir una nueva. Vale durante una hora.</p>
      <Form submit="Enviar el enlace" onSubmit={request} secondary={<a href="#/">Volver</a>}>
        <Field name="email" label="Email" type="email" autocomplete="username" first />
      </Form>
    </>
  );
}

export function SignUp(): VNode {
  async function request(values: Values): Promise<void> {
    await api.call('POST /api/auth/registro', { body: { email: values('email') } });
    setSentTo(values('email'));
  }
  const [sentTo, setSentTo] = useState<string>();
  if (sentTo) {
    return (
      <div key="sent" class="stack">
        <Title text="Revisa tu correo" />
        <p>{`Hemos escrito a ${sentTo}. Sigue el enlace del mensaje para continuar.`}</p>
        <a href="#/">Ir a iniciar sesión</a>
      </div>
    );
  }
  return (
    <>
      <Title text="Crear una cuenta" />
      <p class="hint">Te enviaremos un enlace para confirmar tu dirección.</p>
      <Form submit="Continuar" onSubmit={request} secondary={<a href="#/">Ya tengo cuenta</a>}>
        <Field
          name="email"
          label="Email"
          type="email"
          autocomplete="username"
          value={settings.authorization?.loginHint}
          first
        />
      </Form>
    </>
  );
}
