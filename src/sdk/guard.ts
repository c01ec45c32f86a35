import type { Context, MiddlewareHandler } from 'hono';
import { ApiError } from '../contract/errors.ts';
import { forHonoOnly, type Middleware } from './hono.ts';
import type { GuardEnv, KeyGuardEnv } from './roles.ts';
import type { ApiKey, Background, GuardOptions, KeyGuardOptions, Member } from './verify.ts';
import { createVerifier } from './verify.ts';

export { requirePermissions } from './roles.ts';
export type { ApiKey, GuardEnv, GuardOptions, KeyGuardEnv, KeyGuardOptions, Member };

type Given<Options, Bindings> = Options | ((env: Bindings) => Options);

function backgroundOf(c: Context): Background {
  return {
    waitUntil(work) {
      try {
        c.executionCtx.waitUntil(work);
      } catch {
        // Only a runtime that would cancel the work has a context.
      }
    },
  };
}

/**
 * Hono middleware that admits only live, company-scoped Llavero tokens, and sets `usuario`.
 *
 * Bad options throw here. Options given as a function of the bindings are read once, at the first request.
 */
export function guard<Bindings extends object = object>(
  options: Given<KeyGuardOptions, Bindings>,
): Middleware<KeyGuardEnv & { Bindings: Bindings }>;
export function guard<Bindings extends object = object>(
  options: Given<GuardOptions, Bindings>,
): Middleware<GuardEnv & { Bindings: Bindings }>;
export function guard(options: Given<GuardOptions | KeyGuardOptions, object>): MiddlewareHandler {
  const optionsFor = typeof options === 'function' ? options : (): GuardOptions | KeyGuardOptions => options;
  let verify = typeof options === 'function' ? undefined : createVerifier(options);
  return forHonoOnly(async (c, next) => {
    verify ??= createVerifier(optionsFor(c.env));
    try {
      c.set('usuario', await verify(c.req.header('Authorization'), backgroundOf(c)));
    } catch (error) {
      if (error instanceof ApiError) return error.toResponse();
      throw error;
    }
    return next();
  });
}
