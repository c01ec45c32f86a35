import fc from 'fast-check';
import { expect, test } from 'vitest';
import { paletteOf } from '../../src/platform/brand.ts';
import { ANA } from '../support/demo.ts';
import { createWorld } from '../support/world.ts';

const NAME = '<b>Cuentas</b> "Ya": & más';

test('the brand names the pages, the mail and the authenticator entry, and stays text', async () => {
  const w = await createWorld({ APP_NAME: NAME, APP_COLOR: '#7a1fa2', APP_LOGO_URL: 'https://cdn.test/logo.png?"><x' });
  const page = await w.call('GET /');
  await w.resetToken(ANA);
  const [mail] = await w.mails();
  for (const markup of [page.text, mail.html]) {
    expect(markup).toContain('&lt;b&gt;Cuentas');
    expect(markup).not.toMatch(/<b>|"><x|Llavero/);
  }
  expect([mail.subject, mail.text, mail.html]).toEqual([
    `${NAME}: Restablece tu contraseña`,
    expect.stringContaining(NAME),
    expect.stringContaining('#7a1fa2'),
  ]);
  expect(page.headers.get('Content-Security-Policy')).toContain(
    "script-src 'self'; style-src 'self'; img-src 'self' https://cdn.test;",
  );
  expect((await w.call('GET /assets/style.css')).text).toContain('--accent:#7a1fa2');
  const { uri } = await w.ok('POST /api/auth/2fa/configurar', await w.token(ANA), ANA);
  expect(new URL(uri).searchParams.get('issuer')).toBe(NAME.replace(':', ''));
  expect((await w.configure({ APP_COLOR: '#7a1fb2' }).call('GET /')).text.match(/style.css\?v=\w+/)[0]).not.toBe(
    page.text.match(/style.css\?v=\w+/)[0],
  );
});

test('whatever the colour, text in it is readable on every background of both themes', () => {
  const luminance = (hex) =>
    hex
      .match(/\w\w/g)
      .map((pair) => Number.parseInt(pair, 16) / 255)
      .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4))
      .reduce((sum, c, i) => sum + c * [0.2126, 0.7152, 0.0722][i], 0.05);
  const contrast = (a, b) => Math.max(luminance(a) / luminance(b), luminance(b) / luminance(a));
  const color = fc.integer({ min: 0, max: 0xffffff }).map((n) => `#${n.toString(16).padStart(6, '0')}`);
  fc.assert(
    fc.property(color, (chosen) => {
      const { light, dark } = paletteOf(chosen);
      for (const background of [light.soft, '#ffffff', '#f3f6f5'])
        expect(contrast(light.strong, background)).toBeGreaterThanOrEqual(4.5);
      for (const background of [dark.soft, '#111716', '#1a2321', '#0b1513'])
        expect(contrast(dark.strong, background)).toBeGreaterThanOrEqual(4.5);
    }),
    { seed: 20261218, numRuns: 500, examples: [['#fff'], ['#ff0'], ['#000']] },
  );
});
