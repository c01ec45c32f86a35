// The package's main entry, for operators who add routes to Llavero's own Worker.
export { createApp, type LlaveroEnv } from './app.ts';
export type { CompanyRole, Identity, Member, Role } from './contract/vocabulary.ts';
export { scheduled } from './cron.ts';
export type { Bindings } from './platform/settings.ts';
export { requireCompany, requirePermissions } from './sdk/roles.ts';
