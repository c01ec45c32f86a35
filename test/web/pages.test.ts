import { readFileSync } from 'node:fs';
import { TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { ADMIN, ANA, BETA, BETA_ADMIN, linkIn, ROOT } from '../support/demo.ts';
import { counting, uuidOf } from '../support/rows.ts';
import { sql, stack, useBrowser, visit } from './browser.ts';

useBrowser();

test('two-step sign-in by keyboard, my account, and an ended login', async () => {
  const ana = await visit();
  await ana.signIn({ ...ANA, password: 'wrong' });
  await ana.sees('Credenciales inválidas');
  expect(
    await ana.page.evaluate(() => [document.activeElement.autocomplete, document.activeElement.ariaInvalid]),
  ).toEqual(['current-password', 'true']);
  await ana.review('sign-in');
  const typed = ana.page.getByLabel('Contraseña', { exact: true });
  await ana.press('Mostrar');
  expect([await typed.getAttribute('type'), await typed.inputValue()]).toEqual(['text', 'wrong']);
  await ana.press('Ocultar');
  expect(await typed.getAttribute('type')).toBe('password');
  await typed.focus();
  await ana.page.keyboard.press('Control+A');
  await ana.page.keyboard.type(`${ANA.password}\n`);
  await ana.isAt('Elige una empresa');
  await ana.review('picker');
  await ana.page.keyboard.type('BÉTA');
  await ana.page.keyboard.press('Tab');
  await ana.page.keyboard.press('Enter');
  await ana.isAt('Mi cuenta');
  expect(await ana.page.locator('header').innerText()).toMatch(/Beta Servicios SL/);
  expect(await ana.page.getByRole('link', { name: 'Miembros' }).count()).toBe(0);
  await ana.review('account');

  await ana.page.getByLabel('Oscuro').check();
  await ana.submit({ Nombre: 'Ana G.' }, 'Guardar el nombre');
  await ana.sees('Nombre actualizado');
  const elsewhere = (await stack.login(ANA)).datos;
  expect(elsewhere.usuario).toMatchObject({ nombre: 'Ana G.', tema: 'dark' });

  await ana.page.reload();
  await ana.press('Cerrar las demás');
  expect((await stack.call('GET /api/auth/me', elsewhere.token)).status).toBe(200);
  await ana.press('Cerrar las demás');
  await ana.sees('Se han cerrado las demás sesiones');
  expect((await stack.call('GET /api/auth/me', elsewhere.token)).status).toBe(401);

  await ana.submit(
    { 'Contraseña actual': ANA.password, 'Contraseña nueva': ANA.password, 'Repite la contraseña': ANA.password },
    'Cambiar la contraseña',
  );
  await ana.sees('Contraseña actualizada exitosamente');
  await stack.call('DELETE /api/auth/sesiones', await stack.token(ANA));
  await ana.press('Guardar el nombre');
  await ana.sees('Tu sesión ha terminado');
  await ana.isAt('Iniciar sesión');
});

test('the picker finds one of 1,000 companies', async () => {
  await sql(
    `insert into empresas (id, nombre, created_at, updated_at) ${counting(1, 998)} select ${uuidOf('i')}, 'Gestoría ' || i, '2026', '2026' from n`,
  );
  await sql(
    "insert into usuario_empresas (usuario_id, empresa_id, rol, estado, created_at, updated_at) select u.id, e.id, 'user', 1, '2026', '2026' from usuarios u, empresas e where u.email = ? and e.nombre like 'Gestor%'",
    [ANA.email],
  );
  const ana = await visit();
  await ana.signIn(ANA);
  await ana.sees('Se muestran 50 de 1000');
  await ana.page.getByLabel('Buscar empresa').fill('gestoria 777');
  await ana.press('Gestoría 777');
  await ana.isAt('Mi cuenta');
});

test('a forgotten password, through the caught mail', async () => {
  const asking = await visit();
  await asking.open('¿Olvidaste tu contraseña?');
  await asking.isAt('Recuperar la contraseña');
  await asking.review('forgot');
  await asking.submit({ Email: ADMIN.email }, 'Enviar el enlace');
  await asking.sees('Si el email está registrado');

  const link = linkIn(await stack.mailTo(ADMIN.email));
  const admin = await visit(link);
  await admin.isAt('Elige tu contraseña');
  expect(admin.page.url()).toBe(`${stack.url}/`);
  await admin.page.reload();
  await admin.isAt('Elige tu contraseña');
  await admin.submit({ 'Contraseña nueva': 'otra-clave', 'Repite la contraseña': 'otra' }, 'Guardar');
  await admin.sees('Las contraseñas no coinciden');
  await admin.review('reset');
  await admin.submit({ 'Repite la contraseña': 'otra-clave' }, 'Guardar');
  await admin.sees('Contraseña actualizada');
  await admin.signIn({ ...ADMIN, password: 'otra-clave' });
  await admin.isAt('Mi cuenta');
  await admin.press('Cerrar sesión');
  await admin.sees('Has cerrado la sesión');

  const late = await visit(link);
  await late.isAt('Este enlace ya no sirve');
  expect(await late.page.locator('input').count()).toBe(0);
  await late.review('dead-link');
  await late.open('Pedir otro enlace');
  await late.page.reload();
  await late.isAt('Recuperar la contraseña');
});

test('a superadmin makes a company and its admin, who invites someone, who accepts; HTML stays text', async () => {
  const company = '<img src=x onerror=alert(1)> SL';
  const gema = { email: 'gema@españa.es', password: 'clave-de-gema' };
  const root = await visit();
  await root.signIn(ROOT);
  await root.open('Usuarios');
  await root.isAt('Usuarios');
  await root.review('users');
  await root.press('Nuevo usuario');
  await root.submit({ Email: gema.email, Nombre: '<b>Gema</b>', Contraseña: gema.password }, 'Crear');
  await root.isAt('<b>Gema</b>');
  await root.review('user');
  await root.open('Empresas');
  await root.press('Siguiente');
  await root.sees('Página 2');
  await root.review('companies');
  await root.press('Nueva empresa');
  await root.submit({ 'Razón social': company }, 'Crear');
  await root.isAt(company);
  await root.press('Añadir usuario');
  await root.page.getByLabel(ADMIN.email).first().waitFor();
  await root.page.getByLabel('Buscar usuario').fill('espana');
  await root.page.getByLabel(ADMIN.email).first().waitFor({ state: 'detached' });
  await root.page.getByLabel(gema.email).check();
  await root.page.getByRole('radio', { name: 'Administrador', exact: true }).check();
  await root.review('add-member');
  await root.press('Añadir');
  await root.sees('Usuario asignado');
  await root.review('company');
  await sql(
    "insert into correos (id, tipo, destinatario, estado, intentos, proximo_intento, causa, created_at) values ('00000000-0000-4000-8000-000000000001', '2fa_activado', 'nadie@x.com', 'fallido', 1, ?, '403 validation_error The domain is not verified', ?)",
    [Date.now(), new Date().toISOString()],
  );
  await root.open('Correos');
  await root.sees('The domain is not verified');
  await root.review('mail');
  await root.press('Reintentar: nadie@x.com');
  await stack.mailTo('nadie@x.com');

  const admin = await visit();
  await admin.signIn(gema);
  await admin.open('Mi empresa');
  await admin.submit({ NIF: 'B12345678' }, 'Guardar');
  await admin.sees('Empresa actualizada');
  await admin.review('my-company');
  await admin.open('Invitaciones');
  await admin.sees('No hay invitaciones pendientes');
  await admin.press('Invitar');
  await admin.submit({ Email: 'nuria@x.com' }, 'Enviar la invitación');
  await admin.sees('Vence el');
  await admin.review('invitations');

  const guest = await visit(linkIn(await stack.mailTo('nuria@x.com')));
  await guest.sees(company);
  expect(guest.page.url()).toBe(`${stack.url}/`);
  await guest.review('invitation');
  await guest.submit(
    { 'Tu nombre': 'Nuria Soler', 'Contraseña nueva': 'clave-de-nuria', 'Repite la contraseña': 'clave-de-nuria' },
    'Aceptar la invitación',
  );
  await guest.sees('Invitación aceptada');
  await guest.signIn({ email: 'nuria@x.com', password: 'clave-de-nuria' });
  await guest.isAt('Mi cuenta');

  await admin.open('Miembros');
  await admin.sees('Nuria Soler');
  await admin.review('members');
  await admin.press('Quitar: <b>Gema</b>');
  await admin.press('Quitar');
  await admin.sees('último administrador');
  await admin.review('confirm');
  await admin.press('Cancelar');
  await admin.press('Quitar: Nuria Soler');
  await admin.press('Quitar');
  await admin.sees('Usuario quitado');
  await admin.open('Auditoría');
  await admin.sees('Invitación aceptada');
  await admin.review('audit');
  const [file] = await Promise.all([admin.page.waitForEvent('download'), admin.press('Descargar CSV')]);
  expect(readFileSync(await file.path(), 'utf8')).toContain('"invitacion_aceptada","nuria@x.com"');
  await admin.page.getByLabel('Hasta').fill('2020-01-01');
  await admin.sees('No hay eventos');
  for (const { page } of [root, admin, guest]) expect(await page.locator('img[src="x"], b').count()).toBe(0);
});

test('enrolling, requiring a second factor, and signing in with a code', async () => {
  const admin = await visit();
  await admin.signIn(BETA_ADMIN);
  await admin.press('Activar la verificación');
  await admin.submit({ 'Tu contraseña': BETA_ADMIN.password }, 'Continuar');
  await admin.isAt('Escanea el código');
  await admin.review('enrol');
  const totp = new TOTP({ secret: (await admin.page.locator('dialog code').innerText()).replaceAll(' ', '') });
  await admin.submit({ 'Código de seis dígitos': totp.generate() }, 'Activar');
  await admin.isAt('Guarda tus códigos de recuperación');
  expect(await admin.page.locator('.codes li').count()).toBe(10);
  await admin.review('recovery-codes');
  await admin.press('Ya los he guardado');
  await admin.sees('Códigos de recuperación sin usar: 10');
  await admin.open('Mi empresa');
  await admin.page.getByLabel('Exigir verificación en dos pasos').check();
  await admin.press('Guardar');
  await admin.sees('Empresa actualizada');
  expect((await sql('select exige_2fa from empresas where id = ?', [BETA])).rows[0].exige_2fa).toBe(1);

  await admin.press('Cerrar sesión');
  await admin.isAt('Iniciar sesión');
  await admin.signIn(BETA_ADMIN);
  await admin.isAt('Verificación en dos pasos');
  await admin.review('code');
  await admin.submit({ Código: totp.generate({ timestamp: Date.now() + 30_000 }) }, 'Verificar');
  await admin.isAt('Mi cuenta');

  const ana = await visit();
  await ana.signIn(ANA);
  await ana.press('Beta Servicios SL Beta');
  await ana.sees('La empresa exige verificación en dos pasos');
});

test('/docs sends real requests, and keeps the token', async () => {
  const { page, review } = await visit(`${stack.url}/docs`);
  const send = async (route, body) => {
    const endpoint = page.locator('details', { has: page.getByText(route, { exact: true }) });
    await endpoint.locator('summary').click();
    if (body) await endpoint.getByLabel('Body').fill(JSON.stringify(body));
    await endpoint.getByRole('button', { name: 'Send' }).click();
    return endpoint.locator('[role=status] pre').innerText();
  };
  expect(await send('POST /api/auth/login', ROOT)).toContain('Login exitoso');
  await review('docs');
  expect(await send('GET /api/auth/me')).toContain('"rol": "superadmin"');
});
