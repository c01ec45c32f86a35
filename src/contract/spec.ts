import * as z from 'zod/mini';
import type { ErrorCode } from './errors.ts';

/**
 * `token` is any live login; `member` and `admin` also need a company in the token. A `protocol` route
 * authenticates, reads its input and reports errors as its own standard says. A `key` route checks an API key itself.
 */
export type Access = 'public' | 'token' | 'member' | 'admin' | 'superadmin' | 'key' | 'protocol';

/** One route, described once for validation, OpenAPI and the client's types. Keyed as `METHOD /path`. */
export interface Spec {
  summary: string;
  access: Access;
  /** The handler checks liveness inside its own query, which saves a round trip. */
  checksOwnLiveness?: true;
  developmentOnly?: true;
  /** An SSO login passes a `token` route only if it says so: most of them are about the account as a whole. */
  allowsSso?: true;
  /** Exists only while OIDC_PRIVATE_KEYS is set. Otherwise its path is free for an operator's own route. */
  needsOidc?: true;
  /** Any web page may call it, whatever CORS_ORIGINS says. */
  anyOrigin?: true;
  /** Under STRICT, the login must be under 15 minutes old. */
  needsRecentLogin?: true;
  /** Optional request headers, each with what it does. The handler reads them itself. */
  headers?: Record<string, string>;
  params?: z.ZodMiniObject;
  query?: z.ZodMiniObject;
  body?: z.ZodMiniObject;
  /** The success envelope, less `estado`. */
  answer?: z.ZodMiniObject;
  /** In place of `answer`, for a route whose handler makes its own response: its media type. */
  produces?: string;
  created?: true;
  /** Beyond those that follow from the access level and the inputs. */
  errors?: ErrorCode[];
}

export type Specs = Record<string, Spec>;

type Text = z.ZodMiniString<string>;

export const string: Text = z.string();
export const nullableString: z.ZodMiniNullable<Text> = z.nullable(string);
export const strings: z.ZodMiniArray<Text> = z.array(string);
export const boolean: z.ZodMiniBoolean<boolean> = z.boolean();
export const timestamps = { created_at: string, updated_at: string };

/** What OpenAPI says of a schema. It is not zod's global registry, which an operator's own code shares. */
export const documentation: z.core.$ZodRegistry<{ id?: string; description?: string }> = z.registry();

/** Lists a schema among OpenAPI's components. Generated clients call it by this name, so a name is permanent. */
export function named<T extends z.ZodMiniType>(id: string, schema: T): T {
  documentation.add(schema, { id });
  return schema;
}

export const message = z.object({ mensaje: string });

export function data<T extends z.ZodMiniType>(datos: T): z.ZodMiniObject<{ datos: T }> {
  return z.object({ datos });
}

export function messageAndData<T extends z.ZodMiniType>(datos: T): z.ZodMiniObject<{ mensaje: Text; datos: T }> {
  return z.object({ mensaje: string, datos });
}

export function page<T extends z.ZodMiniType>(
  item: T,
): z.ZodMiniObject<{ datos: z.ZodMiniArray<T>; total: z.ZodMiniNumber<number>; siguiente: z.ZodMiniNullable<Text> }> {
  return z.object({ datos: z.array(item), total: z.number(), siguiente: nullableString });
}
