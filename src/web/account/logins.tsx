import type { VNode } from 'preact';
import { api } from '../state.ts';
import { AskButton } from '../ui/dialog.tsx';
import { Badge, joined, Section, when } from '../ui/layout.tsx';
import { Row, useList } from '../ui/list.tsx';

// In order: each browser's header also names those below it.
const BROWSERS = Object.entries({ 'Edg/': 'Edge', Firefox: 'Firefox', Chrome: 'Chrome', Safari: 'Safari' });
const SYSTEMS = Object.entries({
  Android: 'Android',
  iPhone: 'iPhone',
  iPad: 'iPad',
  Windows: 'Windows',
  Mac: 'macOS',
  Linux: 'Linux',
});

function deviceName(userAgent: string | null): string {
  const [browser, system] = [BROWSERS, SYSTEMS].map((names) => names.find(([mark]) => userAgent?.includes(mark))?.[1]);
  return browser && system ? `${browser} en ${system}` : userAgent || 'Dispositivo desconocido';
}

export function Logins(): VNode {
  const list = useList((query) => api.call('GET /api/auth/sesiones', { query }), { limite: 10 });
  const endOthers = (
    <AskButton
      label="Cerrar las demás"
      danger
      title="¿Cerrar las demás sesiones?"
      body="Tendrás que iniciar sesión de nuevo en tus otros dispositivos."
      submit="Cerrar las demás"
      run={() => api.call('DELETE /api/auth/sesiones')}
      done={list.reload}
    />
  );
  return (
    <Section title="Sesiones activas" action={endOthers}>
      {list.view({
        empty: 'No hay sesiones.',
        row: ({ id, user_agent, ip, created_at, actual }) => (
          <Row
            key={id}
            title={deviceName(user_agent)}
            badges={actual && <Badge text="Esta sesión" />}
            detail={joined(ip, `desde el ${when(created_at)}`)}
          >
            {!actual && (
              <AskButton
                label="Cerrar"
                about={deviceName(user_agent)}
                danger
                title="¿Cerrar esta sesión?"
                body={`${deviceName(user_agent)} tendrá que iniciar sesión de nuevo.`}
                submit="Cerrar la sesión"
                run={() => api.call('DELETE /api/auth/sesiones/:id', { params: { id } })}
                done={list.reload}
              />
            )}
          </Row>
        ),
      })}
    </Section>
  );
}
