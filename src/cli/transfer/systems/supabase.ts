import { fullName } from '../csv-row.ts';
import type { System } from './source.ts';

export const supabase: System = {
  label: 'Supabase',
  recognises: (record) =>
    record.has('email', 'instance_id') ||
    (record.has('email', 'encrypted_password') &&
      record.hasAny('raw_user_meta_data', 'email_confirmed_at', 'banned_until')),
  knows: ['banned_until', 'deleted_at', 'email_change_confirm_status', 'role'],
  read(record) {
    const [meta] = record.records('raw_user_meta_data');
    const person = {
      key: record.text('id'),
      email: record.flag('is_anonymous') ? undefined : record.text('email'),
      nombre:
        meta?.text('full_name') ??
        meta?.text('name') ??
        meta?.text('display_name') ??
        fullName(meta?.text('first_name'), meta?.text('last_name')),
      hash: record.text('encrypted_password'),
      isShutOut: record.isFuture('banned_until') || Boolean(record.text('deleted_at')),
      isUnverified: record.has('email_confirmed_at') && !record.text('email_confirmed_at'),
    };
    return { person };
  },
};
