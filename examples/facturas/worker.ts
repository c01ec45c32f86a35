import { Hono } from 'hono';
import { api } from './api.ts';
import type { Bindings } from './bindings.ts';
import { pages } from './pages.ts';
import { signIn } from './sign-in.ts';
import { webhooks } from './webhooks.ts';

export default new Hono<{ Bindings: Bindings }>()
  .route('/', api)
  .route('/', webhooks)
  .route('/', signIn)
  .route('/', pages);
