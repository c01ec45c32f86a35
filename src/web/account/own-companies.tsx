import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { holdsWords, sortedBy } from '../../contract/fold.ts';
import { t } from '../language.ts';
import { settings } from '../settings.ts';
import type { Profile } from '../state.ts';
import { api, reloadProfile } from '../state.ts';
import { AskButton } from '../ui/dialog.tsx';
import type { Values } from '../ui/form.tsx';
import { Field } from '../ui/form.tsx';
import { Badge, joined, Section } from '../ui/layout.tsx';
import { Row, SearchBox } from '../ui/list.tsx';

const MAX_SHOWN = 10;

async function leave(me: Profile, id: string): Promise<{ mensaje: string }> {
  // A token for the company that is being left would end with it, and sign this tab out.
  const another = me.empresas?.find(({ empresa_id }) => empresa_id !== id);
  if (me.empresa_id === id && another) await api.selectCompany(another.empresa_id).catch(() => {});
  return api.call('DELETE /api/auth/empresas/:id', { params: { id } }).finally(reloadProfile);
}

function create(values: Values): Promise<{ mensaje: string }> {
  return api.call('POST /api/auth/empresas', { body: { nombre: values('nombre') } });
}

export function OwnCompanies({ me }: { me: Profile }): VNode {
  const [search, setSearch] = useState('');
  const all = sortedBy(me.empresas ?? [], ({ nombre }) => nombre);
  const found = all.filter(({ nombre, nombre_comercial }) => holdsWords(search, nombre, nombre_comercial));
  const consequence =
    all.length === 1
      ? t(
          'Es tu única empresa: sin ella no podrás iniciar sesión. Si quieres descargar tus datos o eliminar la cuenta, hazlo antes.',
        )
      : t('Para volver necesitarás una invitación.');
  return (
    <Section
      title={t('Empresas')}
      action={
        (all.length > 1 || !me.empresa_id) && (
          <a href="#/elegir-empresa">{me.empresa_id ? t('Cambiar de empresa') : t('Elegir empresa')}</a>
        )
      }
    >
      {all.length > MAX_SHOWN && <SearchBox label={t('Buscar empresa')} onSearch={setSearch} />}
      <ul class="rows">
        {found.slice(0, MAX_SHOWN).map(({ empresa_id, nombre, nombre_comercial, distintivo }) => (
          <Row
            key={empresa_id}
            title={nombre}
            detail={joined(nombre_comercial, distintivo)}
            badges={empresa_id === me.empresa_id && <Badge text={t('Actual')} />}
          >
            <AskButton
              label={t('Salir')}
              about={nombre}
              danger
              title={t('¿Salir de {nombre}?', { nombre })}
              body={consequence}
              submit={t('Salir')}
              run={() => leave(me, empresa_id)}
            />
          </Row>
        ))}
      </ul>
      {settings.signupIsOpen && me.email_verificado !== false && (
        <div class="actions">
          <AskButton
            label={t('Nueva empresa')}
            title={t('Nueva empresa')}
            body={<Field name="nombre" label={t('Razón social')} />}
            submit={t('Crear')}
            run={create}
            done={reloadProfile}
          />
        </div>
      )}
    </Section>
  );
}
