export const ALPHA = 'f1e2d3c4-0000-0000-0000-000000000000';
export const BETA = 'f1e2d3c4-0000-0000-0000-000000000001';
export const NOBODY = '00000000-0000-0000-0000-00000000dead';

export const ANA = { email: 'usuario@empresa.com', password: 'mi_contraseña' };
export const ADMIN = { email: 'admin@empresa.com', password: 'admin123' };
export const BETA_ADMIN = { email: 'beta@empresa.com', password: 'beta1234' };
export const ROOT = { email: 'superadmin@empresa.com', password: 'superadmin123' };

export const times = (count, task) => Promise.all(Array.from({ length: count }, (_, index) => task(index)));

/** How many answers had each status. */
export function tally(answers) {
  return Object.fromEntries(
    Object.entries(Object.groupBy(answers, ({ status }) => status)).map(([status, group]) => [status, group.length]),
  );
}

export function linkIn(mail) {
  return new URL(mail.text.match(/^https?:\S+$/m)[0]);
}
