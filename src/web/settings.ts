import type { PageSettings } from '../contract/page-settings.ts';

export const settings: PageSettings = JSON.parse(document.documentElement.dataset.settings ?? '{}');
