// A business route behind the guard, which asks Llavero through a service binding.
import { Hono } from 'hono';
import { guard } from '../../src/sdk/guard.ts';

const behind = (maxAgeSeconds?: number) =>
  guard((env: { LLAVERO: { fetch: typeof fetch }; SECRET: string }) => ({
    service: env.LLAVERO,
    secret: env.SECRET,
    maxAgeSeconds,
  }));

export default new Hono()
  .get('/cached', behind(), (c) => c.json(c.get('usuario')))
  .get('/uncached', behind(0), (c) => c.json(c.get('usuario')));
