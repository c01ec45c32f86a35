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

/** `npm pack`, or another command that takes the folder to write to. */
export async function pack(...command) {
  const folder = scratchDir();
  await run(ROOT_DIR, ['npm', ...(command.length > 0 ? command : ['pack', '--pack-destination']), folder]);
  return join(folder, readdirSync(folder)[0]);
}

/** Gives a new folder with the packages installed in it. */
export async function installPackage(...sources) {
  const cwd = scratchDir();
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module", "private": true }');
  await run(cwd, ['npm', 'install', '--prefer-offline', ...sources]);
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
