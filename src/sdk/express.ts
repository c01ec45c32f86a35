// The guard for Express 4 and 5. It uses only Node's own request and response, so it depends on neither.

import { ApiError } from '../contract/errors.ts';
import { permissionCheck } from './demands.ts';
import type { ApiKey, GuardOptions, KeyGuardOptions, Member } from './verify.ts';
import { createVerifier } from './verify.ts';

export type { ApiKey, GuardOptions, KeyGuardOptions, Member };

/** Who `req.usuario` may be. An app that takes API keys adds `key: ApiKey` to it, by `declare module`. */
export interface Holders {
  member: Member;
}

declare global {
  namespace Express {
    interface Request {
      /** Set behind the guard only. */
      usuario: Holders[keyof Holders];
    }
  }
}

interface Incoming {
  headers: { authorization?: string };
  usuario?: Member | ApiKey;
}

interface Outgoing {
  statusCode: number;
  setHeader: (name: string, value: string) => unknown;
  end: (body: string) => unknown;
}

export type Middleware = (req: Incoming, res: Outgoing, next: (error?: unknown) => void) => void;

async function refuse(res: Outgoing, error: unknown): Promise<void> {
  if (!(error instanceof ApiError)) throw error;
  const response = error.toResponse();
  res.statusCode = response.status;
  response.headers.forEach((value, name) => void res.setHeader(name, value));
  res.end(await response.text());
}

/** Admits only live, company-scoped Llavero tokens, and sets `req.usuario`. Bad options throw here. */
export function guard(
  options: GuardOptions | (ApiKey extends Holders[keyof Holders] ? KeyGuardOptions : never),
): Middleware {
  const verify = createVerifier(options);
  return (req, res, next) => {
    verify(req.headers.authorization)
      .then(
        (usuario) => {
          req.usuario = usuario;
          next();
        },
        (error: unknown) => refuse(res, error),
      )
      .catch(next);
  };
}

/** For one route behind a shared guard. It asks Llavero nothing. */
export function requirePermissions(...permisos: [string, ...string[]]): Middleware {
  const refusalOf = permissionCheck(permisos);
  return (req, res, next) => {
    const refusal = refusalOf(req.usuario);
    if (refusal) refuse(res, refusal).catch(next);
    else next();
  };
}
