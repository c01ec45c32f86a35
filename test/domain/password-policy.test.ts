import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { ADMIN, ANA, times } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

async function changer(settings, account = ADMIN) {
  const w = await createWorld(settings);
  const token = await w.token(account);
  // A wrong current password keeps an acceptable one from being set.
  const verdict = async (passwordNueva) =>
    (
      await w.call('POST /api/auth/cambiar-password', { token, body: { passwordActual: 'wrong', passwordNueva } })
    ).body.mensaje.replace('Contraseña actual incorrecta', 'ok');
  return { w, verdict };
}

test.each([
  [12, 'password1234'],
  [12, 'Megaparol12345'],
  [10, 'basketball'],
  [15, '1qaz2wsx3edc4rfv'],
])('with a minimum of %i, the blocklist refuses %s', async (minimum, common) => {
  const { verdict } = await changer({ PASSWORD_MIN_LENGTH: minimum, PASSWORD_BLOCKLIST: true });
  expect([await verdict(common), await verdict('tres tigres comen trigo')]).toEqual([
    expect.stringContaining('común'),
    'ok',
  ]);
});

describe('PWNED_PASSWORDS_URL', () => {
  const sha1 = (password) => createHash('sha1').update(password).digest('hex').toUpperCase();

  test('refuses what the range lists, not its padding, and is sent five characters', async () => {
    const { w, verdict } = await changer();
    const url = await w.standIn({ body: `${sha1('año filtrado').slice(5)}:3\r\n${sha1('de relleno').slice(5)}:0` });
    w.configure({ PWNED_PASSWORDS_URL: `${url}/range/` });
    expect([await verdict('año filtrado'), await verdict('de relleno')]).toEqual([
      expect.stringContaining('filtraciones'),
      'ok',
    ]);
    expect(await (await fetch(`${url}/asked`)).json()).toEqual(
      ['año filtrado', 'de relleno'].map((each) => `/range/${sha1(each).slice(0, 5)}`),
    );
  });

  test.each([[{ status: 503 }], [{ body: '<html>' }], [{ hang: true }]])(
    'leaves it to the local list when it answers %j',
    async (answer) => {
      const { w, verdict } = await changer();
      w.configure({ PWNED_PASSWORDS_URL: await w.standIn(answer) });
      expect(await times(2, (i) => verdict(['password', 'de relleno'][i]))).toEqual([
        expect.stringContaining('común'),
        'ok',
      ]);
      expect(w.logs.join()).toContain('pwned_passwords_unavailable');
    },
  );
});

describe('STRICT', () => {
  test('asks for 12 characters that are neither common nor made of names', async () => {
    const { verdict } = await changer({ STRICT: 'true' }, ANA);
    expect([await verdict('once-letras'), await verdict('password1234')]).toEqual([
      expect.stringContaining('12 caracteres'),
      expect.stringContaining('común'),
    ]);
    for (const named of ['Llavero-2026!', 'ANAGARCIA1987', 'Alph4-B3ta-2026', 'usuario.2026.x', 'LlaveroLlavero'])
      expect(await verdict(named), named).toContain('tu nombre');
    for (const sound of ['mañana comen ananás', '8412 7735 0921', 'alpha come trigo verde'])
      expect(await verdict(sound), sound).toBe('ok');
  });

  test("holds an invited person's password against their name and the company's", async () => {
    const w = await createWorld({ STRICT: 'true' });
    const token = await w.invite(await w.token(ADMIN), 'n@x.com');
    for (const password of ['Alpha-2026-12', 'Nuria-2026-12'])
      expectError(
        await w.call('POST /api/auth/aceptar-invitacion', { body: { token, nombre: 'Nuria', password } }),
        400,
        'datos_invalidos',
      );
  });

  test('yields to a setting that is given', async () => {
    const { verdict } = await changer({ STRICT: 'true', PASSWORD_MIN_LENGTH: '7', PASSWORD_BLOCKLIST: 'false' });
    expect([await verdict('llavero'), await verdict('password')]).toEqual(['ok', 'ok']);
  });
});
