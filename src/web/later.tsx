import type { VNode } from 'preact';
import { useLoad } from './ui/loading.tsx';

type SignedInPages = typeof import('./signed-in.tsx');

const RELOADED_KEY = 'llavero.recargada';

async function load(): Promise<SignedInPages> {
  try {
    const pages = await import('./signed-in.tsx');
    sessionStorage.removeItem(RELOADED_KEY);
    return pages;
  } catch (error) {
    // After a deploy, the part that this tab knows by name is gone.
    if (!sessionStorage.getItem(RELOADED_KEY)) location.reload();
    sessionStorage.setItem(RELOADED_KEY, '1');
    throw error;
  }
}

export function Later({ view }: { view: (pages: SignedInPages) => VNode }): VNode {
  const { data, fallback } = useLoad(load);
  return data ? view(data) : fallback;
}
