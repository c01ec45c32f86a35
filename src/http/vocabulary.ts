export const COMPANY_ROLES = ['admin', 'user'] as const;
export const ROLES = ['superadmin', ...COMPANY_ROLES] as const;
export const THEMES = ['light', 'dark'] as const;

export type CompanyRole = (typeof COMPANY_ROLES)[number];
export type Role = (typeof ROLES)[number];
export type Theme = (typeof THEMES)[number];

/** Who a token speaks for. `empresa_id` is null for a superadmin, and before a company is chosen. */
export interface Identity {
  id: string;
  email: string;
  rol: Role;
  empresa_id: string | null;
}

/** Someone acting inside a company. */
export interface Member extends Identity {
  rol: CompanyRole;
  empresa_id: string;
}
