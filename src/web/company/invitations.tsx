import type { Answer, Input } from 'llavero/client';
import type { VNode } from 'preact';
import { api } from '../state.ts';
import { AskButton } from '../ui/dialog.tsx';
import { Field, ROLE_NAMES, RoleField, roleIn } from '../ui/form.tsx';
import { Badge, Section, Title, when } from '../ui/layout.tsx';
import type { ListQuery } from '../ui/list.tsx';
import { Row, useList } from '../ui/list.tsx';

interface InvitationCalls {
  list: (query: ListQuery & { vencidas: boolean }) => Promise<Answer<'GET /api/invitaciones'>>;
  invite: (body: Input<'POST /api/invitaciones'>['body']) => Promise<{ mensaje: string }>;
  revoke: (id: string) => Promise<{ mensaje: string }>;
}

function hasPassed(time: string): boolean {
  return Date.parse(time) <= Date.now();
}

function useInvitations(calls: InvitationCalls): { button: VNode; rows: VNode } {
  const list = useList((query) => calls.list({ ...query, vencidas: true }));
  const fields = (
    <>
      <Field name="email" label="Email" type="email" hint="Recibirá un enlace que vale durante 7 días." />
      <RoleField />
    </>
  );
  const button = (
    <AskButton
      label="Invitar"
      solid
      title="Invitar a alguien"
      body={fields}
      submit="Enviar la invitación"
      run={(values) => calls.invite({ email: values('email'), rol: roleIn(values) })}
      done={list.reload}
    />
  );
  const rows = list.view({
    search: 'Buscar por email',
    empty: 'No hay invitaciones pendientes.',
    row: ({ id, email, rol, entrega, expira_en }) => (
      <Row
        key={id}
        title={email}
        badges={
          <>
            <Badge text={ROLE_NAMES[rol]} /> {hasPassed(expira_en) && <Badge text="Vencida" bad />}{' '}
            {entrega === 'fallida' && <Badge text="No se pudo enviar" bad />}{' '}
            {entrega === 'pendiente' && <Badge text="Enviándose" />}
          </>
        }
        detail={hasPassed(expira_en) ? `Venció el ${when(expira_en)}` : `Vence el ${when(expira_en)}`}
      >
        <AskButton
          label="Reenviar"
          about={email}
          title="¿Reenviar la invitación?"
          body={`${email} recibirá un enlace nuevo, y el anterior dejará de servir.`}
          submit="Reenviar"
          run={() => calls.invite({ email, rol })}
          done={list.reload}
        />
        <AskButton
          label="Anular"
          about={email}
          danger
          title="¿Anular la invitación?"
          body={`El enlace enviado a ${email} dejará de servir.`}
          submit="Anular"
          run={() => calls.revoke(id)}
          done={list.reload}
        />
      </Row>
    ),
  });
  return { button, rows };
}

export function Invitations(): VNode {
  const { button, rows } = useInvitations({
    list: (query) => api.call('GET /api/invitaciones', { query }),
    invite: (body) => api.call('POST /api/invitaciones', { body }),
    revoke: (id) => api.call('DELETE /api/invitaciones/:id', { params: { id } }),
  });
  return (
    <>
      <Title text="Invitaciones">{button}</Title>
      <div class="card">{rows}</div>
    </>
  );
}

/** The same, for a superadmin looking at any company. */
export function CompanyInvitations({ id }: { id: string }): VNode {
  const { button, rows } = useInvitations({
    list: (query) => api.call('GET /api/adminapp/empresas/:id/invitaciones', { params: { id }, query }),
    invite: (body) => api.call('POST /api/adminapp/empresas/:id/invitaciones', { params: { id }, body }),
    revoke: (invitacion_id) =>
      api.call('DELETE /api/adminapp/empresas/:id/invitaciones/:invitacion_id', { params: { id, invitacion_id } }),
  });
  return (
    <Section title="Invitaciones" action={button}>
      {rows}
    </Section>
  );
}
