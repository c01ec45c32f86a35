import { expect, test } from 'vitest';
import { DEMO_APP } from '../../src/cli/stack/demo.ts';
import english from '../../src/contract/languages/en.ts';
import { ADMIN, ANA, BETA_ADMIN, ROOT } from '../support/demo.ts';
import { stack, useBrowser, visit } from './browser.ts';

useBrowser({ env: { APP_NAME: 'Cuentas <Claras>', APP_COLOR: '#ffd400', DEFAULT_LANGUAGE: 'en' } });

test("the pages follow the browser, then a choice, then the user, in the product's name and a readable colour", async () => {
  await (await visit(stack.url, { locale: 'de-DE' })).isAt('Sign in');
  const admin = await visit();
  await admin.isAt('Iniciar sesión');
  expect(await admin.page.title()).toBe('Iniciar sesión · Cuentas <Claras>');
  await admin.press('English');
  await admin.isAt('Sign in');
  await admin.submit({ Email: ADMIN.email, Password: 'wrong' }, 'Sign in');
  await admin.sees('Wrong email or password');
  await admin.review('branded');
  await admin.submit({ Password: ADMIN.password }, 'Sign in');
  await admin.page.getByLabel('Español').check();
  await admin.isAt('Mi cuenta');

  const elsewhere = await visit(stack.url, { locale: 'en-US' });
  await elsewhere.signIn(ADMIN);
  await elsewhere.page.getByRole('heading', { name: 'Mi cuenta' }).waitFor();
  expect(await elsewhere.page.locator('html').getAttribute('lang')).toBe('es');
});

test('no page is left in Spanish for an English visitor', async () => {
  for (const [account, sections] of [
    [BETA_ADMIN, ['Mi empresa', 'Miembros', 'Invitaciones', 'Auditoría']],
    [ROOT, ['Empresas', 'Usuarios', 'Correos']],
  ]) {
    const person = await visit(stack.url, { locale: 'en-GB' });
    await person.signIn(account);
    for (const section of sections) {
      await person.open(section);
      await person.page.locator('nav [aria-current]').and(person.page.getByText(english[section])).waitFor();
      await person.review(english[section].toLowerCase().replace(' ', '-'));
    }
  }
});

test("an app's ui_locales comes before the browser", async () => {
  const query = new URLSearchParams({
    client_id: DEMO_APP.id,
    redirect_uri: `${stack.urlAt(3)}/callback`,
    response_type: 'code',
    scope: 'openid',
    code_challenge: 'x'.repeat(43),
    code_challenge_method: 'S256',
    ui_locales: 'fr en',
    login_hint: ANA.email,
  });
  const ana = await visit(`${stack.url}/oauth/authorize?${query}`);
  await ana.sees('To continue to Facturas');
  expect(await ana.page.getByLabel('Email').inputValue()).toBe(ANA.email);
});
