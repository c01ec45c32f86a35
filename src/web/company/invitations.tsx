import type { VNode } from 'preact';
import { api } from '../state.ts';
import { AskButton } from '../ui/dialog.tsx';
import { Field, ROLE_NAMES, RoleField, roleIn } from '../ui/form.tsx';
import { Badge, Title, when } from '../ui/layout.tsx';
import { Row, useList } from '../ui/list.tsx';

export function Invitations(): VNode {
  const list = useList((query) => api.call('GET /api/invitaciones', { query }));
  const fields = (
    <>
      <Field name="email" label="Email" type="email" hint="Recibirá un enlace que vale durante 7 días." />
      <RoleField />
    </>
  );
  return (
    <>
      <Title text="Invitaciones">
        <AskButton
          label="Invitar"
          solid
          title="Invitar a alguien"
          body={fields}
          submit="Enviar la invitación"
          run={(values) =>
            api.call('POST /api/invitaciones', { body: { email: values('email'), rol: roleIn(values) } })
          }
          done={list.reload}
        />
      </Title>
      <div class="card">
        {list.view({
          search: 'Buscar por email',
          empty: 'No hay invitaciones pendientes.',
          row: ({ id, email, rol, expira_en }) => (
            <Row
              key={id}
              title={email}
              badges={<Badge text={ROLE_NAMES[rol]} />}
              detail={`Vence el ${when(expira_en)}`}
            >
              <AskButton
                label="Reenviar"
                about={email}
                title="¿Reenviar la invitación?"
                body={`${email} recibirá un enlace nuevo, y el anterior dejará de servir.`}
                submit="Reenviar"
                run={() => api.call('POST /api/invitaciones', { body: { email, rol } })}
                done={list.reload}
              />
              <AskButton
                label="Anular"
                about={email}
                danger
                title="¿Anular la invitación?"
                body={`El enlace enviado a ${email} dejará de servir.`}
                submit="Anular"
                run={() => api.call('DELETE /api/invitaciones/:id', { params: { id } })}
                done={list.reload}
              />
            </Row>
          ),
        })}
      </div>
    </>
  );
}
