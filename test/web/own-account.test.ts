import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, linkIn, ROOT } from '../support/demo.ts';
import { stack, useBrowser, visit } from './browser.ts';

useBrowser();

test('an account that an admin made is proven before it gets a second factor, and the admin sees both', async () => {
  const elena = { email: 'elena@example.com', password: 'del-admin' };
  const admin = await visit();
  await admin.signIn(ADMIN);
  await admin.open('Miembros');
  await admin.press('Nuevo miembro');
  await admin.submit({ Email: elena.email, Nombre: 'Elena', 'Contraseña inicial': elena.password }, 'Crear');
  await admin.sees('Email sin verificar');
  await admin.sees('Todavía no ha entrado');

  const her = await visit();
  await her.signIn(elena);
  await her.sees('Confirma antes tu dirección');
  expect(await her.page.getByRole('button', { name: /Activar la verificación|Cambiar la dirección/ }).count()).toBe(0);
  await her.review('unproven');
  await her.press('Enviarme el enlace');
  await her.page.goto(linkIn(await stack.mailTo(elena.email, 'Restablece')).href);
  const choose = (password) =>
    her.submit({ 'Contraseña nueva': password, 'Repite la contraseña': password }, 'Guardar');
  await choose(elena.password);
  await her.sees('Elige una contraseña distinta');
  await choose('solo-de-elena');
  await her.sees('Contraseña actualizada');
  await her.signIn({ ...elena, password: 'solo-de-elena' });
  await her.press('Activar la verificación');
});

test('a new address, leaving a company, downloading the data, deleting the account, and being forgotten', async () => {
  const email = 'ana@nueva.example';
  const ana = await visit();
  await ana.signIn(ANA);
  await ana.press('Beta Servicios SL Beta');
  await ana.press('Cambiar la dirección');
  await ana.review('new-address');
  await ana.submit({ 'Dirección nueva': email, 'Tu contraseña': ANA.password }, 'Enviar el enlace');
  await ana.page.goto(linkIn(await stack.mailTo(email)).href);
  await ana.isAt('Confirma tu nueva dirección');
  await ana.review('confirm-address');
  await ana.submit({ 'Tu contraseña': ANA.password }, 'Confirmar');
  await ana.isAt('Mi cuenta');

  await ana.press('Salir: Beta Servicios SL');
  await ana.press('Salir');
  await ana.page.locator('header').getByText('Empresa Alpha SL').waitFor();

  const [file] = await Promise.all([ana.page.waitForEvent('download'), ana.press('Descargar mis datos')]);
  expect(JSON.parse(readFileSync(await file.path()))).toMatchObject({
    cuenta: { email },
    empresas: [{ empresa_id: ALPHA }],
  });

  await ana.press('Eliminar mi cuenta');
  await ana.submit({ 'Tu contraseña': ANA.password }, 'Eliminar');
  await ana.sees('Cuenta eliminada');
  await ana.isAt('Iniciar sesión');

  const root = await visit();
  await root.signIn(ROOT);
  await root.open('Usuarios');
  await root.press('Olvidar a alguien');
  await root.submit({ Email: email }, 'Borrar sus datos');
  await root.sees('Datos personales borrados');
  await root.open('Empresas');
  await root.open('Beta Servicios SL');
  await root.press('Invitar');
  await root.submit({ Email: 'gema@example.com' }, 'Enviar la invitación');
  await root.sees('Vence el');
});
