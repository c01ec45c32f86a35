import { describe, expect, test } from 'vitest';
import { ADMIN, ALPHA, ANA, BETA, ROOT, times } from '../support/demo.ts';
import { createWorld, expectError } from '../support/world.ts';

describe('lists', () => {
  test('keyset paging visits every row once, while rows are added', async () => {
    const w = await createWorld();
    const token = await w.token(ROOT);
    await times(9, (i) => w.ok('POST /api/adminapp/empresas', token, { nombre: `Ñu ${i % 3}` }));
    const seen = [];
    let cursor = '';
    for (let page = 0; page < 10 && cursor !== null; page++) {
      const { body } = await w.call(`GET /api/adminapp/empresas?limite=4&cursor=${cursor}`, { token });
      expect(body.total).toBe(11 + page);
      seen.push(...body.datos.map(({ id }) => id));
      cursor = body.siguiente;
      await w.ok('POST /api/adminapp/empresas', token, { nombre: 'AAA' });
    }
    expect([seen.length, new Set(seen).size, cursor]).toEqual([11, 11, null]);
    for (const query of ['limite=0', 'limite=501', 'limite=1.5', 'limite=x', 'cursor=junk']) {
      expectError(
        await w.call(`GET /api/adminapp/empresas?${query}`, { token }),
        400,
        'datos_invalidos',
        expect.stringMatching(/^(limite debe|cursor no)/),
      );
    }
  });

  test('q ignores case and accents, and has no wildcards', async () => {
    const w = await createWorld();
    const token = await w.token(ADMIN);
    await w.ok('POST /api/usuarios', token, {
      email: 'i@x.com',
      nombre: 'ÍÑIGO [100%] Ruiz*',
      password: 'clave-inicial',
    });
    const search = async (q) => (await w.call(`GET /api/usuarios?q=${encodeURIComponent(q)}`, { token })).body;
    for (const q of ['inigo', 'íñigo', 'Iñigo'.normalize('NFD'), '[100%]', '*', 'I@X'])
      expect(await search(q), q).toMatchObject({ total: 1, datos: [{ email: 'i@x.com' }] });
    expect((await search('ÁDMIN')).total).toBe(1);
    for (const q of ['_', '?', 'a%a', 'beta']) expect((await search(q)).total, q).toBe(0);
  });
});

test('q matches each word, in any order and any column', async () => {
  const w = await createWorld();
  const token = await w.token(ADMIN);
  await w.ok('POST /api/usuarios', token, {
    email: 'mj@peñalara.example',
    nombre: 'María José García López',
    password: 'clave-inicial',
  });
  const total = async (q) => (await w.call(`GET /api/usuarios?q=${encodeURIComponent(q)}`, { token })).body.total;
  for (const q of ['María García', 'lopez  MARIA', 'josé mj@', 'mj@xn--pealara-5za.example'])
    expect(await total(q), q).toBe(1);
  expect([await total('María Pérez'), await total(Array.from({ length: 80 }, (_, i) => i).join(' '))]).toEqual([0, 0]);
});

describe('companies', () => {
  async function anaIn(companies) {
    const w = await createWorld();
    const [root, id] = [await w.token(ROOT), await w.idOf(ANA)];
    for (const company of [ALPHA, BETA]) await w.ok(`DELETE /api/adminapp/empresas/${company}`, root);
    for (const fields of companies) {
      const company = await w.ok('POST /api/adminapp/empresas', root, { nombre: 'Provisional' });
      await w.ok(`PUT /api/adminapp/empresas/${company.id}`, root, fields);
      await w.ok(`PUT /api/adminapp/empresas/${company.id}/usuarios/${id}`, root, { rol: 'user' });
    }
    return { w, root, id };
  }

  test('sort as Spanish does, in every list', async () => {
    const names = [
      'Zamora',
      'ñu',
      'Burgos',
      'Ñandú',
      'Álvarez',
      'nz',
      'Oca',
      'alba',
      'Peña',
      'Penz',
      'PEO',
      'Øst',
      '3M',
      'Del Río',
      'Delgado',
      'Çelik',
    ];
    const expected = names.toSorted(new Intl.Collator('es').compare);
    expect(expected.slice(7, 11)).toEqual(['nz', 'Ñandú', 'ñu', 'Oca']);
    const { w, root, id } = await anaIn(names.map((nombre) => ({ nombre })));
    const first = (await w.call('GET /api/adminapp/empresas?limite=8', { token: root })).body;
    for (const list of [
      (await w.login(ANA)).datos.empresas,
      [...first.datos, ...(await w.ok(`GET /api/adminapp/empresas?cursor=${first.siguiente}`, root))],
      (await w.ok(`GET /api/adminapp/usuarios/${id}`, root)).empresas,
    ]) {
      expect(list.map(({ nombre }) => nombre)).toEqual(expected);
    }
  });

  test('of one name can be told apart, even if one copies the tax id of another', async () => {
    const { w } = await anaIn([
      { nombre: 'Otra', nif: 'B0' },
      ...['B1', 'B2', 'B2', null].map((nif) => ({ nombre: 'Ruiz SL', nif })),
    ]);
    const [other, ...marks] = (await w.login(ANA)).datos.empresas.map(({ distintivo }) => distintivo);
    expect([other, new Set(marks).size, marks.filter((mark) => !mark.startsWith('#'))]).toEqual([undefined, 4, ['B1']]);
  });
});
