// Better Auth's tables, with an index for every look-up that it makes, and the relations that its joins need.
import { relations } from 'drizzle-orm';
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core';

const time = () => integer({ mode: 'timestamp_ms' });
const base = () => ({ id: text().primaryKey(), createdAt: time() });
const flag = () => integer({ mode: 'boolean' });
const each = (column: () => object, ...names: string[]) => Object.fromEntries(names.map((name) => [name, column()]));
const texts = (...names: string[]) => each(text, ...names);

export const user = sqliteTable('user', {
  ...base(),
  updatedAt: time(),
  emailVerified: integer({ mode: 'boolean' }),
  ...texts('name', 'email', 'image'),
});
export const session = sqliteTable('session', {
  ...base(),
  updatedAt: time(),
  expiresAt: time(),
  userId: text(),
  ...texts('token', 'ipAddress', 'userAgent', 'activeOrganizationId'),
});
export const account = sqliteTable('account', {
  ...base(),
  updatedAt: time(),
  userId: text(),
  accessTokenExpiresAt: time(),
  refreshTokenExpiresAt: time(),
  ...texts('accountId', 'providerId', 'accessToken', 'refreshToken', 'idToken', 'scope', 'password'),
});
export const verification = sqliteTable('verification', {
  ...base(),
  updatedAt: time(),
  expiresAt: time(),
  ...texts('identifier', 'value'),
});
export const organization = sqliteTable('organization', { ...base(), ...texts('name', 'slug', 'logo', 'metadata') });
export const member = sqliteTable('member', { ...base(), organizationId: text(), userId: text(), role: text() });
export const invitation = sqliteTable('invitation', {
  ...base(),
  expiresAt: time(),
  ...texts('organizationId', 'email', 'role', 'status', 'inviterId'),
});
export const passkey = sqliteTable('passkey', {
  ...base(),
  counter: integer(),
  backedUp: flag(),
  ...texts('name', 'publicKey', 'userId', 'credentialID', 'deviceType', 'transports', 'aaguid'),
});
export const apikey = sqliteTable('apikey', {
  ...base(),
  ...each(time, 'updatedAt', 'expiresAt', 'lastRefillAt', 'lastRequest'),
  ...each(flag, 'enabled', 'rateLimitEnabled'),
  ...each(
    integer,
    'refillInterval',
    'refillAmount',
    'rateLimitTimeWindow',
    'rateLimitMax',
    'requestCount',
    'remaining',
  ),
  ...texts('configId', 'name', 'start', 'referenceId', 'prefix', 'key', 'permissions', 'metadata'),
});

export const userRelations = relations(user, ({ many }) => ({
  sessions: many(session),
  accounts: many(account),
  members: many(member),
}));
export const sessionRelations = relations(session, ({ one }) => ({
  user: one(user, { fields: [session.userId], references: [user.id] }),
}));
export const accountRelations = relations(account, ({ one }) => ({
  user: one(user, { fields: [account.userId], references: [user.id] }),
}));
export const organizationRelations = relations(organization, ({ many }) => ({ members: many(member) }));
export const memberRelations = relations(member, ({ one }) => ({
  user: one(user, { fields: [member.userId], references: [user.id] }),
  organization: one(organization, { fields: [member.organizationId], references: [organization.id] }),
}));
