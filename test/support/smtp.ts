import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

export const SMTP_PASSWORD = 'p@ss:wörd/1';

const refusal = (text) => text && Object.assign(new Error(text.slice(4)), { responseCode: Number(text.slice(0, 3)) });

/** An SMTP server on loopback. `refuse` may name a reply for `connect`, `auth`, `from`, `to` or `data`. */
export async function smtpServer({ onDone = onTestFinished, ...options } = {}) {
  const smtp = { mails: [], refuse: {} };
  const server = new SMTPServer({
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 10,
    ...(!options.startTls && { disabledCommands: ['STARTTLS'] }),
    onConnect: (_session, done) => smtp.refuse.connect === 'hang' || done(refusal(smtp.refuse.connect)),
    onAuth: ({ password }, _session, done) =>
      done(refusal(smtp.refuse.auth ?? (password !== SMTP_PASSWORD && `535 Not ${password}`)), { user: 'llavero' }),
    onMailFrom: (_address, _session, done) => done(refusal(smtp.refuse.from)),
    onRcptTo: (_address, _session, done) => done(refusal(smtp.refuse.to)),
    async onData(stream, { envelope, secure }, done) {
      // A sender that is killed halfway has delivered nothing.
      const chunks = await stream.toArray().catch(() => undefined);
      if (!chunks) return;
      const mail = await PostalMime.parse(Buffer.concat(chunks));
      if (!smtp.refuse.data) smtp.mails.push({ ...mail, secure, rcpt: envelope.rcptTo.map(({ address }) => address) });
      done(refusal(smtp.refuse.data));
    },
    ...options,
  }).on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onDone(() => new Promise((resolve) => server.close(resolve)));
  const { port } = server.server.address();
  return Object.assign(smtp, {
    port,
    url: `smtp://llavero:${encodeURIComponent(SMTP_PASSWORD)}@127.0.0.1:${port}`,
    async mailTo(address) {
      for (let poll = 0; poll < 2400; poll++) {
        const mail = smtp.mails.findLast(({ rcpt }) => rcpt.includes(address));
        if (mail) return mail;
        await sleep(25);
      }
      throw new Error(`No mail to ${address}`);
    },
  });
}
