import { expect, test } from 'vitest';
import { ADMIN, BETA_ADMIN } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

async function withResolver() {
  const w = await createWorld();
  const resolver = await w.provider('https://app.test/');
  w.configure({ DOH_URL: `${resolver}/dns-query` });
  return {
    w,
    claim: (token, dominio) => w.ok('POST /api/empresa/dominios', token, { dominio }),
    publish: async (name, value) =>
      (await fetch(resolver, { method: 'POST', body: new URLSearchParams({ name, value }) })).text(),
    verify: (token, { id }) => w.call(`POST /api/empresa/dominios/${id}/verificar`, { token }),
  };
}

test('a TXT record proves one domain for one company; a sister company proves it with its own', async () => {
  const { w, claim, publish, verify } = await withResolver();
  const [alpha, beta] = [await w.token(ADMIN), await w.token(BETA_ADMIN)];
  const [own, second, sisters] = [
    await claim(alpha, ' Grupo.Example '),
    await claim(alpha, 'otro.example'),
    await claim(beta, 'grupo.example'),
  ];
  expect(own).toMatchObject({ dominio: 'grupo.example', txt_nombre: '_llavero.grupo.example', verificado: false });
  expectError(await verify(alpha, own), 400, 'dominio_sin_verificar');

  await publish(own.txt_nombre, own.txt_valor);
  await publish(second.txt_nombre, own.txt_valor);
  expect((await verify(alpha, own)).datos.verificado).toBe(true);
  expectError(await verify(alpha, second), 400, 'dominio_sin_verificar');
  expectError(await verify(beta, sisters), 400, 'dominio_sin_verificar');
  await publish(sisters.txt_nombre, sisters.txt_valor);
  expect((await verify(beta, sisters)).datos.verificado).toBe(true);
});

test('a domain replaced during its check is not proved by it', async () => {
  const { w, claim, publish, verify } = await withResolver();
  const token = await w.token(ADMIN);
  const domain = await claim(token, 'mio.example');
  await publish(domain.txt_nombre, domain.txt_valor);
  const { answer } = await w.holdWrite(600, () => verify(token, domain));
  await w.sql("update dominios set id = ?, dominio = 'ajeno.example'", [crypto.randomUUID()]);
  expectError(await answer, 404, 'no_encontrado');
  expect(await w.sql('select verificado from dominios')).toEqual([{ verificado: 0 }]);
});

test('bad and repeated domains are refused, and a failing resolver is not taken for a missing record', async () => {
  const { w, claim, verify } = await withResolver();
  const token = await w.token(ADMIN);
  const post = (dominio) => w.call('POST /api/empresa/dominios', { token, body: { dominio } });
  for (const dominio of ['', 'com', 'a@b.com', 'https://b.com', '*.b.com', 'b .com', 7])
    expectError(await post(dominio), 400, 'datos_invalidos');
  const domain = await claim(token, 'españa.example');
  expect(domain.txt_nombre).toBe('_llavero.xn--espaa-rta.example');
  expectError(await post('xn--espaa-rta.example'), 409, 'ya_existe');
  w.configure({ DOH_URL: await w.standIn({ status: 200, body: '{"Status":2}' }) });
  expectError(await verify(token, domain), 503, 'servicio_no_disponible');
});
