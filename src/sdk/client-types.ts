// Every type here is computed from the schemas that the server validates with.

import type * as z from 'zod/mini';
import type { Api } from '../contract/api.ts';

/** A route, as `METHOD /path`. */
export type RouteKey = { [K in keyof Api]: Api[K] extends { answer: unknown } ? K : never }[keyof Api];

/** A route that answers with a file. */
export type FileKey = Exclude<keyof Api, RouteKey> & `GET /api/${string}/csv`;

export type Input<K extends keyof Api> = (Api[K] extends { params: infer P }
  ? { params: z.input<P> }
  : { params?: never }) &
  (Api[K] extends { query: infer Q } ? { query?: z.input<Q> } : { query?: never }) &
  (Api[K] extends { body: infer B } ? { body: z.input<B> } : { body?: never });

/** The input, optional where the route needs none. */
export type Arguments<K extends keyof Api> = object extends Input<K> ? [input?: Input<K>] : [input: Input<K>];

export type Answer<K extends RouteKey> = z.output<Api[K]['answer']> & { estado: 'exito' };

export type Data<K extends RouteKey> = Answer<K> extends { datos: infer D } ? D : never;

/** A route that answers in pages. */
export type ListKey = { [K in RouteKey]: Answer<K> extends { siguiente: unknown } ? K : never }[RouteKey];

export type Item<K extends ListKey> = Data<K> extends (infer T)[] ? T : never;
