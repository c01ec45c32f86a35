import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { launch, ROOT_DIR, scratchDir } from '../support/processes.ts';

export async function run(cwd, command, env) {
  const running = launch(command, { cwd, env });
  onTestFinished(running.kill);
  const { code, output } = await running.done;
  expect(code, output).toBe(0);
  return output;
}

export async function pack() {
  const folder = scratchDir();
  await run(ROOT_DIR, ['npm', 'pack', '--pack-destination', folder]);
  return join(folder, readdirSync(folder)[0]);
}

/** Gives a new folder with the package installed in it. */
export async function installPackage(source) {
  const cwd = scratchDir();
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module", "private": true }');
  await run(cwd, ['npm', 'install', '--prefer-offline', source]);
  return cwd;
}

export function typeCheck(cwd, ...args) {
  const tsc = join(ROOT_DIR, 'node_modules/typescript/bin/tsc');
  return run(cwd, [
    process.execPath,
    tsc,
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2023',
    ...args,
  ]);
}
