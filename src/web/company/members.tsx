import type { Item } from 'llavero/client';
import type { ComponentChildren, VNode } from 'preact';
import type { CompanyRole } from '../../contract/vocabulary.ts';
import { t, tr } from '../language.ts';
import { settings } from '../settings.ts';
import { api, notifyFailure, type Profile, refreshProfile } from '../state.ts';
import { chosenIn } from '../ui/choices.tsx';
import { AskButton } from '../ui/dialog.tsx';
import { Field, ROLE_NAMES, RoleField, roleIn, type Values } from '../ui/form.tsx';
import { Badge, joined, Title, when } from '../ui/layout.tsx';
import { Row, useList } from '../ui/list.tsx';
import { ProfileChoices } from './profiles.tsx';

interface Standing {
  rol: CompanyRole;
  estado: boolean;
  perfiles?: string[];
}

interface MembershipRowProps {
  /** The member, or in a user's list the company. */
  item: Standing & { nombre: string; tiene_2fa?: boolean; email_verificado?: boolean };
  href?: string;
  detail: ComponentChildren;
  save: (standing: Standing) => Promise<{ mensaje: string }>;
  remove: () => Promise<{ mensaje: string }>;
  done: () => void;
}

export function MembershipRow({
  item: { nombre, rol, estado, perfiles, tiene_2fa, email_verificado },
  href,
  detail,
  save,
  remove,
  done,
}: MembershipRowProps): VNode {
  const badges = (
    <>
      <Badge text={tr(ROLE_NAMES[rol])} /> {tiene_2fa && <Badge text={t('Dos pasos')} />}{' '}
      {email_verificado === false && <Badge text={t('Email sin verificar')} bad />}{' '}
      {!estado && <Badge text={t('Sin acceso')} bad />}
    </>
  );
  const fields = (
    <>
      <RoleField value={rol} />
      <ProfileChoices chosen={perfiles} />
      <Field name="estado" label={t('Puede entrar en la empresa')} type="checkbox" value={estado} />
    </>
  );
  return (
    <Row title={href ? <a href={href}>{nombre}</a> : nombre} badges={badges} detail={detail}>
      <AskButton
        label={t('Editar')}
        about={nombre}
        title={nombre}
        body={fields}
        submit={t('Guardar')}
        run={(values) =>
          save({ rol: roleIn(values), estado: Boolean(values('estado')), perfiles: chosenIn(values, 'perfiles') })
        }
        done={done}
      />
      <AskButton
        label={t('Quitar')}
        about={nombre}
        danger
        title={t('¿Quitar a {nombre}?', { nombre })}
        body={t('El acceso a la empresa termina de inmediato. La cuenta se conserva.')}
        submit={t('Quitar')}
        run={remove}
        done={done}
      />
    </Row>
  );
}

export function memberDetail({ email, ultimo_acceso }: Item<'GET /api/usuarios'>): string {
  return joined(
    email,
    ultimo_acceso ? t('Última entrada: {fecha}', { fecha: when(ultimo_acceso) }) : t('Todavía no ha entrado'),
  );
}

function create(values: Values): Promise<{ mensaje: string }> {
  return api.call('POST /api/usuarios', {
    body: {
      email: values('email'),
      nombre: values('nombre'),
      password: values('password'),
      rol: roleIn(values),
      perfiles: chosenIn(values, 'perfiles'),
    },
  });
}

export function Members({ me }: { me: Profile }): VNode {
  const list = useList((query) => api.call('GET /api/usuarios', { query }));
  const fields = (
    <>
      <p class="hint">{t('Si la persona ya tiene cuenta, o debe elegir su contraseña, envíale una invitación.')}</p>
      <Field name="email" label={t('Email')} type="email" />
      <Field name="nombre" label={t('Nombre')} />
      <Field name="password" label={t('Contraseña inicial')} type="password" autocomplete="new-password" />
      <RoleField />
      <ProfileChoices />
    </>
  );
  const afterChange = (id: string): void => {
    list.reload();
    if (id === me.id) refreshProfile().catch(notifyFailure);
  };
  return (
    <>
      <Title text={t('Miembros')}>
        {settings.strict ? (
          <a href="#/invitaciones">{t('Invitar a alguien')}</a>
        ) : (
          <AskButton
            label={t('Nuevo miembro')}
            solid
            title={t('Nuevo miembro')}
            body={fields}
            submit={t('Crear')}
            run={create}
            done={list.reload}
          />
        )}
      </Title>
      <div class="card">
        {list.view({
          search: t('Buscar por nombre o email'),
          empty: t('No hay miembros.'),
          row: (member) => {
            const params = { id: member.id };
            return (
              <MembershipRow
                key={member.id}
                item={member}
                detail={memberDetail(member)}
                save={(body) => api.call('PUT /api/usuarios/:id', { params, body })}
                remove={() => api.call('DELETE /api/usuarios/:id', { params })}
                done={() => afterChange(member.id)}
              />
            );
          },
        })}
      </div>
    </>
  );
}
