import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { Hono } from 'hono';
import { html } from 'hono/html';
import * as z from 'zod/mini';
import type { FetchHandler } from './serve.ts';

const mailBody = z.looseObject({
  from: z.string(),
  to: z.union([z.string(), z.array(z.string())]),
  subject: z.string(),
  text: z.optional(z.string()),
});
const caughtMail = z.object({ id: z.string(), key: z.optional(z.string()), body: mailBody });

type Caught = z.output<typeof caughtMail>;

/** The mail's link stands on a line of its own. */
function linkIn({ body }: Caught): string | undefined {
  return body.text?.match(/^https?:\/\/\S+$/m)?.[0];
}

function readSaved(file?: string): Caught[] {
  const lines = file && existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
  return lines.flatMap((line) => {
    try {
      return [caughtMail.parse(JSON.parse(line))];
    } catch {
      // Empty, or cut short when the stack was killed.
      return [];
    }
  });
}

function inbox(caught: Caught[]): ReturnType<typeof html> {
  const articles = caught.toReversed().map(
    (
      mail,
    ) => html`<article style="border-top:1px solid #ccc"><h2>${mail.body.subject}</h2><p>To: ${String(mail.body.to)}</p>
<p style="white-space:pre-wrap;overflow-wrap:anywhere">${mail.body.text}</p>${linkIn(mail) && html`<p><a href="${linkIn(mail)}">Open the link</a></p>`}</article>`,
  );
  return html`<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Caught mail</title>
<body style="font:16px/1.5 system-ui;max-width:44rem;margin:auto;padding:1rem"><h1>Caught mail</h1><p>${caught.length} in all, newest first.</p>${articles}</body></html>`;
}

/** Speaks Resend's `POST /emails`, idempotency keys included. With `file`, mail survives a restart. */
export function mailCatcher({ file, print }: { file?: string; print?: (line: string) => void } = {}): FetchHandler {
  const caught = readSaved(file);
  const app = new Hono();

  app.post('/emails', async (c) => {
    const body = mailBody.safeParse(await c.req.json().catch(() => null)).data;
    if (!body)
      return c.json(
        { statusCode: 422, name: 'missing_required_field', message: 'from, to and subject are required' },
        422,
      );
    const key = c.req.header('Idempotency-Key');
    const earlier = key ? caught.find((mail) => mail.key === key) : undefined;
    if (earlier && JSON.stringify(earlier.body) === JSON.stringify(body)) return c.json({ id: earlier.id });
    if (earlier)
      return c.json({ statusCode: 409, name: 'invalid_idempotent_request', message: 'Same key, different body' }, 409);

    const mail = { id: crypto.randomUUID(), key, body };
    if (file) appendFileSync(file, `\n${JSON.stringify(mail)}`, { mode: 0o600 });
    caught.push(mail);
    print?.(`Mail to ${body.to}: ${body.subject}${linkIn(mail) ? `\n  ${linkIn(mail)}` : ''}`);
    return c.json({ id: mail.id });
  });
  app.get('/emails', (c) => c.json(caught.map((mail) => mail.body)));
  app.get('/', (c) => c.html(inbox(caught)));

  return async (request) => app.fetch(request);
}
