import type { Item } from 'llavero/client';
import type { VNode } from 'preact';
import { settings } from '../settings.ts';
import type { Profile } from '../state.ts';
import { api, go, notify } from '../state.ts';
import { AskButton } from '../ui/dialog.tsx';
import { Field, Form, type Values } from '../ui/form.tsx';
import { Badge, Section, Title } from '../ui/layout.tsx';
import { Row, useList } from '../ui/list.tsx';
import { useLoad } from '../ui/loading.tsx';
import { UserCompanies } from './memberships.tsx';

type User = Item<'GET /api/adminapp/usuarios'>;

function UserFields({ user }: { user?: User }): VNode {
  const hint = user ? 'Déjala vacía para no cambiarla.' : 'Déjala vacía y recibirá un enlace para elegirla.';
  return (
    <>
      <Field name="email" label="Email" type="email" value={user?.email} />
      <Field name="nombre" label="Nombre" value={user?.nombre} />
      {!settings.strict && (
        <Field name="password" label="Contraseña" type="password" autocomplete="new-password" hint={hint} optional />
      )}
    </>
  );
}

function userIn(values: Values): { email: string; nombre: string; password?: string } {
  return { email: values('email'), nombre: values('nombre'), password: values('password') || undefined };
}

function UserBadges({ user }: { user: User }): VNode {
  return (
    <span>
      {user.superadmin && <Badge text="Superadmin" />} {user.tiene_2fa && <Badge text="Dos pasos" />}{' '}
      {!user.email_verificado && <Badge text="Email sin verificar" bad />}{' '}
      {!user.estado && <Badge text="Desactivado" bad />}
    </span>
  );
}

async function create(values: Values): Promise<{ mensaje: string }> {
  const answer = await api.call('POST /api/adminapp/usuarios', { body: userIn(values) });
  go(`/usuarios/${answer.datos.id}`);
  return answer;
}

export function Users(): VNode {
  const list = useList((query) => api.call('GET /api/adminapp/usuarios', { query }));
  return (
    <>
      <Title text="Usuarios">
        <div class="actions">
          <AskButton
            label="Olvidar a alguien"
            title="Olvidar a alguien"
            danger
            body={
              <Field
                name="email"
                label="Email"
                type="email"
                hint="De una cuenta ya eliminada. Sus direcciones, nombres e IP se borran de todos los registros, sin vuelta atrás."
              />
            }
            submit="Borrar sus datos"
            run={(values) => api.call('POST /api/adminapp/olvidar', { body: { email: values('email') } })}
          />
          <AskButton
            label="Nuevo usuario"
            solid
            title="Nuevo usuario"
            body={<UserFields />}
            submit="Crear"
            run={create}
          />
        </div>
      </Title>
      <div class="card">
        {list.view({
          search: 'Buscar por nombre o email',
          empty: 'Todavía no hay usuarios.',
          row: (user) => (
            <Row
              key={user.id}
              title={<a href={`#/usuarios/${user.id}`}>{user.nombre}</a>}
              badges={<UserBadges user={user} />}
              detail={user.email}
            />
          ),
        })}
      </div>
    </>
  );
}

function UserActions({ user: { id, nombre, estado, tiene_2fa }, reload }: { user: User; reload: () => void }): VNode {
  const params = { id };
  const verb = estado ? 'Desactivar' : 'Activar';
  return (
    <div class="actions">
      <AskButton
        label="Cerrar sus sesiones"
        danger
        title={`¿Cerrar las sesiones de ${nombre}?`}
        body="Tendrá que iniciar sesión de nuevo en todos sus dispositivos."
        submit="Cerrar las sesiones"
        run={() => api.call('DELETE /api/adminapp/usuarios/:id/sesiones', { params })}
      />
      {tiene_2fa && (
        <AskButton
          label="Quitar la verificación"
          danger
          title="¿Quitar la verificación en dos pasos?"
          body={`Comprueba antes que quien lo pide es ${nombre}. Después le bastará la contraseña.`}
          submit="Quitar"
          run={() => api.call('DELETE /api/adminapp/usuarios/:id/2fa', { params })}
          done={reload}
        />
      )}
      <AskButton
        label={verb}
        danger={estado}
        title={`¿${verb} a ${nombre}?`}
        body={estado ? 'Perderá de inmediato el acceso a todas sus empresas.' : 'Podrá volver a iniciar sesión.'}
        submit={verb}
        run={() => api.call('PUT /api/adminapp/usuarios/:id', { params, body: { estado: !estado } })}
        done={reload}
      />
      <AskButton
        label="Eliminar"
        danger
        title={`¿Eliminar a ${nombre}?`}
        body="Se borran la cuenta y sus accesos. No se puede deshacer."
        submit="Eliminar"
        run={() => api.call('DELETE /api/adminapp/usuarios/:id', { params })}
        done={() => go('/usuarios', { text: 'Usuario eliminado' })}
      />
    </div>
  );
}

export function UserPage({ id, me }: { id: string; me: Profile }): VNode {
  const { data, fallback, reload } = useLoad(() => api.call('GET /api/adminapp/usuarios/:id', { params: { id } }));
  if (!data) return fallback;
  const user = data.datos;
  if (user.id === me.id) {
    return (
      <>
        <Title text={user.nombre} />
        <p>
          <a href="#/cuenta">Tu propia cuenta se cambia en Mi cuenta.</a>
        </p>
      </>
    );
  }

  async function save(values: Values): Promise<void> {
    notify((await api.call('PUT /api/adminapp/usuarios/:id', { params: { id }, body: userIn(values) })).mensaje);
    reload();
  }

  return (
    <>
      <Title text={user.nombre}>
        <UserBadges user={user} />
      </Title>
      {!user.email_verificado && (
        <p class="notice bad">
          Otra persona puede conocer la contraseña de esta cuenta. Si la añades a una empresa, esa contraseña dejará de
          servir y su titular recibirá un enlace para elegir otra.
        </p>
      )}
      {!user.superadmin && <UserCompanies user={user} reload={reload} />}
      <Section title="Cuenta">
        <Form key={user.updated_at} submit="Guardar" onSubmit={save}>
          <div class="columns">
            <UserFields user={user} />
          </div>
        </Form>
      </Section>
      <Section title="Acceso">
        <UserActions user={user} reload={reload} />
      </Section>
    </>
  );
}
