import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Theme } from '../../contract/vocabulary.ts';
import { api, applyTheme, notify, notifyFailure, type Profile, refreshProfile } from '../state.ts';
import { AccountHint, Field, Form, NewPasswordFields, newPasswordIn, type Values } from '../ui/form.tsx';
import { Section, Title } from '../ui/layout.tsx';
import { Logins } from './logins.tsx';
import { SecondFactor } from './second-factor.tsx';

const THEME_NAMES: [Theme, string][] = [
  ['light', 'Claro'],
  ['dark', 'Oscuro'],
];

function saveTheme(tema: Theme): void {
  applyTheme(tema);
  api.call('PUT /api/auth/tema', { body: { tema } }).then(refreshProfile).catch(notifyFailure);
}

function Identity({ me }: { me: Profile }): VNode {
  async function rename(values: Values): Promise<void> {
    const input = { params: { id: me.id }, body: { nombre: values('nombre') } };
    await (me.rol === 'superadmin'
      ? api.call('PUT /api/adminapp/usuarios/:id', input)
      : api.call('PUT /api/usuarios/:id', input));
    await refreshProfile();
    notify('Nombre actualizado');
  }
  const canRename = me.empresa_id || me.rol === 'superadmin';
  const canSwitch = me.empresas && (!me.empresa_id || me.empresas.length > 1);
  return (
    <Section
      title="Perfil"
      action={canSwitch && <a href="#/elegir-empresa">{me.empresa_id ? 'Cambiar de empresa' : 'Elegir empresa'}</a>}
    >
      <p class="hint">{me.email}</p>
      {canRename ? (
        <Form submit="Guardar el nombre" onSubmit={rename}>
          <Field name="nombre" label="Nombre" autocomplete="name" value={me.nombre} />
        </Form>
      ) : (
        <p>Podrás cambiar tu nombre cuando elijas una empresa.</p>
      )}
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
    </>
  );
}
