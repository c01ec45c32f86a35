import type { VNode } from 'preact';
import { nameIn, t } from '../language.ts';
import { api } from '../state.ts';
import { AskButton } from '../ui/dialog.tsx';
import { Badge, joined, Section, when } from '../ui/layout.tsx';
import { Row, useList } from '../ui/list.tsx';
import { METHOD_NAMES } from './method-names.ts';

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
  return browser && system
    ? t('{browser} en {system}', { browser, system })
    : userAgent || t('Dispositivo desconocido');
}

export function Logins(): VNode {
  const list = useList((query) => api.call('GET /api/auth/sesiones', { query }), { limite: 10 });
  const endOthers = (
    <AskButton
      label={t('Cerrar las demás')}
      danger
      title={t('¿Cerrar las demás sesiones?')}
      body={t('Tendrás que iniciar sesión de nuevo en tus otros dispositivos.')}
      submit={t('Cerrar las demás')}
      run={() => api.call('DELETE /api/auth/sesiones')}
      done={list.reload}
    />
  );
  return (
    <Section title={t('Sesiones activas')} action={endOthers}>
      {list.view({
        empty: t('No hay sesiones.'),
        row: ({ id, user_agent, ip, created_at, metodo, actual }) => (
          <Row
            key={id}
            title={deviceName(user_agent)}
            badges={actual && <Badge text={t('Esta sesión')} />}
            detail={joined(nameIn(METHOD_NAMES, metodo), ip, t('desde el {fecha}', { fecha: when(created_at) }))}
          >
            {!actual && (
              <AskButton
                label={t('Cerrar')}
                about={deviceName(user_agent)}
                danger
                title={t('¿Cerrar esta sesión?')}
                body={t('{dispositivo} tendrá que iniciar sesión de nuevo.', { dispositivo: deviceName(user_agent) })}
                submit={t('Cerrar la sesión')}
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
