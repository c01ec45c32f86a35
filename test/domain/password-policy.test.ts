import { expect, test } from 'vitest';
import { ADMIN } from '../support/demo.ts';
import { createWorld } from '../support/world.ts';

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
