import type { VNode } from 'preact';
import type { MailKind } from '../../contract/vocabulary.ts';
import { api, notify, notifyFailure } from '../state.ts';
import { Badge, joined, Title, when } from '../ui/layout.tsx';
import { Row, useList } from '../ui/list.tsx';

const KIND_NAMES = new Map<string, string>(
  Object.entries({
    reset: 'Recuperación de contraseña',
    bienvenida: 'Cuenta nueva',
    invitacion: 'Invitación',
    registro: 'Registro',
    registro_existente: 'Registro de una cuenta que ya existe',
    cuenta_creada: 'Cuenta creada por un administrador',
    email_asignado: 'Dirección asignada',
    accesos_retirados: 'Accesos retirados',
    confirmar_email: 'Confirmación de una dirección nueva',
    cuenta_eliminada: 'Aviso de cuenta eliminada',
    email_cambiado: 'Aviso de dirección cambiada',
    password_restablecida: 'Aviso de contraseña restablecida',
    password_cambiada: 'Aviso de contraseña cambiada',
    '2fa_activado': 'Aviso de verificación activada',
    '2fa_desactivado': 'Aviso de verificación desactivada',
    '2fa_bloqueado': 'Aviso de códigos incorrectos',
    '2fa_recuperacion': 'Aviso de código de recuperación',
  } satisfies Record<MailKind, string>),
);

export function UnsentMail(): VNode {
  const list = useList((query) => api.call('GET /api/adminapp/correos', { query }));
  function retry(id: string): void {
    api
      .call('POST /api/adminapp/correos/:id/reintentar', { params: { id } })
      .then(({ mensaje }) => notify(mensaje), notifyFailure)
      .finally(list.reload);
  }
  return (
    <>
      <Title text="Correos sin entregar">
        <button type="button" onClick={list.reload}>
          Actualizar
        </button>
      </Title>
      <div class="card">
        {list.view({
          search: 'Buscar por destinatario o causa',
          empty: 'No hay correos pendientes ni fallidos.',
          row: ({ id, destinatario, tipo, estado, intentos, causa, created_at }) => (
            <Row
              key={id}
              title={destinatario}
              badges={estado === 'fallido' ? <Badge text="Fallido" bad /> : <Badge text="Pendiente" />}
              detail={joined(KIND_NAMES.get(tipo), when(created_at), `intentos: ${intentos}`, causa)}
            >
              <button type="button" aria-label={`Reintentar: ${destinatario}`} onClick={() => retry(id)}>
                Reintentar
              </button>
            </Row>
          ),
        })}
      </div>
    </>
  );
}
