// Someone who is in 1,000 companies, beside someone who is in three.
import { equal } from 'node:assert/strict';
import { chromium } from 'playwright-core';
import { findChromium } from '../test/support/chromium.ts';
import { ACCOUNTANT, ACCOUNTANT_COMPANIES, emailOf, PASSWORD } from './data.ts';
import { USERS } from './jobs.ts';
import { call, median, mediansInTurns, percentOver, printTable, takeTurns, type Work } from './measure.ts';
import { ourApp, refreshing } from './oauth.ts';
import { llavero } from './products.ts';
import { llaveroSettings, startDatabase, startWorkers, withApps } from './rig.ts';

const PEOPLE = [ACCOUNTANT + 1, ACCOUNTANT];

/** From pressing "log in" until the company that was searched for has been entered. */
async function picking(url: string): Promise<number[]> {
  const browser = await chromium.launch({ executablePath: findChromium() });
  const medians = await mediansInTurns(PEOPLE, 7, async (user) => {
    const page = await browser.newPage({ locale: 'en' });
    await page.goto(url);
    await page.getByLabel('Email').fill(emailOf(user));
    await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
    const started = performance.now();
    await page.keyboard.press('Enter');
    await page.getByRole('searchbox').fill('empresa 504');
    await page.getByRole('button', { name: 'Empresa 504', exact: true }).click();
    await page.getByRole('heading', { name: 'My account' }).waitFor();
    const ms = performance.now() - started;
    await page.close();
    return ms;
  });
  await browser.close();
  return medians;
}

export async function accountant(): Promise<void> {
  const database = await startDatabase('growth', USERS);
  const bindings = { ...llaveroSettings(database.url), ...withApps() };
  const { urls, miniflare } = await startWorkers({ llavero: { bundle: 'llavero', bindings } });
  const [product, grant] = [llavero(urls.llavero, USERS), await ourApp(urls.llavero, USERS)];
  const { body } = await call(`${urls.llavero}/api/auth/me`, await product.logIn(ACCOUNTANT));
  equal(body.datos.empresas.length, ACCOUNTANT_COMPANIES + 1);

  const timed = async (rounds: number, workFor: (user: number) => Promise<Work>): Promise<number[]> =>
    (await takeTurns(await Promise.all(PEOPLE.map(workFor)), rounds)).map(median);
  const rows = Object.entries({
    'Log in': await timed(30, async (user) => () => product.logIn(user)),
    'Log in, search and pick, in Chromium': await picking(urls.llavero),
    'Switch company': await timed(200, async (user) => {
      const login = await product.logIn(user);
      return (turn) => product.switchCompany(login, user, turn % 2);
    }),
    "Refresh an app's token": await timed(200, (user) => refreshing(grant, [user])),
  });
  printTable(
    'Many companies (p50 in ms, no delay)',
    ['Work', '3 companies', '1,001 companies', 'Change'],
    rows.map(([name, [few, many]]) => [name, few, many, percentOver(many, few)]),
  );
  await miniflare.dispose();
  database.stop();
}
