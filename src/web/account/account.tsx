import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Theme } from '../../contract/vocabulary.ts';
import {
  api,
  applyTheme,
  mustEnrolForPlatform,
  notify,
  notifyFailure,
  type Profile,
  refreshProfile,
} from '../state.ts';
import { AskButton } from '../ui/dialog.tsx';
import { AccountHint, Field, Form, NewPasswordFields, newPasswordIn, type Values } from '../ui/form.tsx';
import { Badge, Section, Title } from '../ui/layout.tsx';
import { IdentityFields, identityIn } from './identity-fields.tsx';
import { Logins } from './logins.tsx';
import { OwnCompanies } from './own-companies.tsx';
import { OwnData } from './own-data.tsx';
import { SecondFactor } from './second-factor.tsx';

const THEME_NAMES: [Theme, string][] = [
  ['light', 'Claro'],
  ['dark', 'Oscuro'],
];

function saveTheme(tema: Theme): void {
  applyTheme(tema);
  api.call('PUT /api/auth/tema', { body: { tema } }).then(refreshProfile).catch(notifyFailure);
}

async function rename(values: Values): Promise<void> {
  await api.call('PUT /api/auth/me', { body: { nombre: values('nombre') } });
  await refreshProfile();
  notify('Nombre actualizado');
}

function Address({ me }: { me: Profile }): VNode {
  if (me.email_verificado === false) {
    return (
      <p class="hint">
        {me.email} <Badge text="Email sin verificar" bad />
      </p>
    );
  }
  const fields = (
    <>
      <Field name="email" label="Dirección nueva" type="email" hint="Recibirá un enlace para confirmar el cambio." />
      <IdentityFields me={me} />
    </>
  );
  return (
    <div class="title">
      <p class="hint">{me.email}</p>
      <AskButton
        label="Cambiar la dirección"
        title="Cambiar la dirección"
        body={fields}
        submit="Enviar el enlace"
        run={(values) =>
          api.call('POST /api/auth/cambiar-email', { body: { email: values('email'), ...identityIn(values) } })
        }
      />
    </div>
  );
}

function Identity({ me }: { me: Profile }): VNode {
  return (
    <Section title="Perfil">
      <Address me={me} />
      <Form submit="Guardar el nombre" onSubmit={rename}>
        <Field name="nombre" label="Nombre" autocomplete="name" value={me.nombre} />
      </Form>
      <fieldset>
        <legend>Tema</legend>
        {THEME_NAMES.map(([tema, name]) => (
          <label key={tema} class="option">
            <input type="radio" name="tema" defaultChecked={me.tema === tema} onChange={() => saveTheme(tema)} /> {name}
          </label>
        ))}
      </fieldset>
    </Section>
  );
}

export function Account({ me }: { me: Profile }): VNode {
  const [passwordChanges, setPasswordChanges] = useState(0);

  async function changePassword(values: Values): Promise<void> {
    const body = { passwordActual: values('passwordActual'), passwordNueva: newPasswordIn(values, 'passwordNueva') };
    notify((await api.call('POST /api/auth/cambiar-password', { body })).mensaje);
    setPasswordChanges(passwordChanges + 1);
  }

  return (
    <>
      <Title text="Mi cuenta" />
      {mustEnrolForPlatform(me) && (
        <p class="notice bad">Activa la verificación en dos pasos para administrar la plataforma.</p>
      )}
      <div class="columns">
        <Identity me={me} />
        <Section title="Contraseña">
          <Form key={passwordChanges} submit="Cambiar la contraseña" onSubmit={changePassword}>
            <AccountHint email={me.email} />
            <Field name="passwordActual" label="Contraseña actual" type="password" autocomplete="current-password" />
            <NewPasswordFields name="passwordNueva" />
          </Form>
        </Section>
      </div>
      <SecondFactor me={me} />
      {/* A new password and enrolment both end the other logins. */}
      <Logins key={`${passwordChanges}${me.tiene_2fa}`} />
      {me.empresas && <OwnCompanies me={me} />}
      <OwnData me={me} />
    </>
  );
}
