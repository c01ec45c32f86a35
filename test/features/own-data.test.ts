import { describe, expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, BETA_ADMIN, ROOT, tally, times } from '../support/demo.ts';
import { counting } from '../support/rows.ts';
import { createWorld, expectError, totp } from '../support/world.ts';

const remove = (w, token, body) => w.call('POST /api/auth/eliminar-cuenta', { token, body });

describe('mis-datos', () => {
  test("holds the account, companies, logins, invitations and events, and no secret or other person's data", async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    const { secreto } = await w.enrol(ADMIN, token);
    await w.addMember(token, 'otra@x.com');
    await w.invite(await w.token(BETA_ADMIN), ADMIN.email);
    await w.call(`PUT /api/adminapp/usuarios/${await w.idOf(ADMIN)}`, {
      token: await w.token(ROOT),
      body: { nombre: 'Jefe' },
      ip: '192.0.2.99',
    });
    const { datos, text } = await w.call('GET /api/auth/mis-datos', { token });
    expect(datos).toMatchObject({
      cuenta: { email: ADMIN.email, nombre: 'Jefe', tiene_2fa: true },
      empresas: [{ empresa_id: ALPHA, rol: 'admin' }],
      sesiones: [{ ip: '192.0.2.1' }],
      invitaciones: [{ empresa: 'Beta Servicios SL' }],
      redes: ['192.0.2.1'],
    });
    expect(datos.eventos.map(({ accion }) => accion)).toEqual([
      'usuario_actualizado',
      'usuario_creado',
      '2fa_activado',
      '2fa_configurado',
      'login',
    ]);
    expect(text).not.toMatch(new RegExp(`argon2|v1\\.|${secreto}|otra@x|${ROOT.email}|192.0.2.99`));
  });

  test("does not show an unproven account's holder who has invited its mailbox", async () => {
    const w = await createWorld();
    const elena = await w.addMember(await w.token(ADMIN), 'elena@x.com');
    await w.invite(await w.token(BETA_ADMIN), elena.email);
    expect((await w.call('GET /api/auth/mis-datos', { token: await w.token(elena) })).text).not.toMatch(
      new RegExp(`Beta|${BETA}`),
    );
  });

  test('gives a long history in pages', async () => {
    const w = await createWorld();
    const token = await w.token(ANA);
    await w.sql(
      `insert into auditoria (id, accion, usuario_id, created_at) ${counting(1, 5001)} select i, 'logout', ?, '2020' from n`,
      [await w.idOf(ANA)],
    );
    const first = await w.ok('GET /api/auth/mis-datos', token);
    const rest = await w.ok(`GET /api/auth/mis-datos?cursor=${first.eventos_siguiente}`, token);
    expect([first.eventos.length, rest.eventos.length, rest.eventos_siguiente]).toEqual([5000, 2, null]);
  });
});

describe('eliminar-cuenta', () => {
  test('needs both factors, leaves only events, and tells the address and the companies', async () => {
    const w = await createWorld();
    const [token, id] = [await w.token(ANA), await w.idOf(ANA)];
    const { secreto } = await w.enrol(ANA, token);
    expectError(await remove(w, token, { password: 'wrong', codigo: totp(secreto) }), 400, 'password_incorrecta');
    expectError(await remove(w, token, ANA), 400, 'datos_invalidos');
    expect((await remove(w, token, { ...ANA, codigo: totp(secreto) })).status).toBe(200);
    expect([await w.status(token), (await w.login(ANA)).codigo]).toEqual([401, 'credenciales_invalidas']);
    expect(await w.tablesWith(id)).toEqual(['auditoria']);
    expect((await w.mails(ANA.email)).at(-1).subject).toBe('Tu cuenta se ha eliminado');
    expect(await w.ok('GET /api/auditoria?accion=usuario_eliminado', await w.token(BETA_ADMIN))).toHaveLength(1);
  });

  test('of two last admins who go at once, one stays', async () => {
    const w = await createWorld();
    const admins = [ADMIN, await w.addMember(await w.token(ADMIN), 'dos@x.com', 'admin')];
    const tokens = await times(2, (i) => w.token(admins[i]));
    await w.fault('db', { delayMs: 50 });
    expect(tally(await times(2, (i) => remove(w, tokens[i], admins[i])))).toEqual({ 200: 1, 409: 1 });
  });

  test("kills a proven account's invitations, but Alpha's admin cannot so cancel Beta's", async () => {
    const w = await createWorld();
    const beta = await w.token(BETA_ADMIN);
    for (const [email, status] of [
      ['suya@x.com', 400],
      ['del-admin@x.com', 201],
    ]) {
      const account = await w.addMember(await w.token(ADMIN), email);
      if (status === 400) await w.reset(account, Object.assign(account, { password: 'clave-propia' }).password);
      const link = await w.invite(beta, email);
      expect((await remove(w, await w.token(account), account)).status).toBe(200);
      expect((await w.accept(link, 'clave-propia')).status).toBe(status);
    }
  });
});
