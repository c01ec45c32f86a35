import type { VNode } from 'preact';
import { t } from '../language.ts';
import { api } from '../state.ts';
import { useLoad } from '../ui/loading.tsx';

/** Where someone who came by a mailed link goes next. */
export function AppLinks(): VNode | null {
  const { data } = useLoad(() => api.call('GET /api/auth/aplicaciones'));
  if (!data?.datos.length) return null;
  return (
    <div class="notice actions">
      <strong class="about">{t('Ya puedes entrar en tus aplicaciones.')}</strong>
      {data.datos.map(({ nombre, url }) => (
        <a key={url} class="button" href={url}>
          {t('Abrir {nombre}', { nombre })}
        </a>
      ))}
    </div>
  );
}
