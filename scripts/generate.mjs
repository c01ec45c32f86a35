// Writes src/generated/: the version, the password blocklist and the bundled pages, as modules the Worker imports.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { dictionary } from '@zxcvbn-ts/language-common';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const out = join(root, 'src/generated');

function writeModule(name, constants) {
  const file = join(out, name);
  const source = Object.entries(constants)
    .map(([key, value]) => `export const ${key}: string = ${JSON.stringify(value)};\n`)
    .join('');
  // A running stack reloads when these files change, so an unchanged one is left alone.
  if (existsSync(file) && readFileSync(file, 'utf8') === source) return;
  writeFileSync(`${file}.${process.pid}`, source);
  renameSync(`${file}.${process.pid}`, file);
}

function bundle(entry) {
  const options = { absWorkingDir: root, bundle: true, minify: true, format: 'esm', target: 'es2022', write: false };
  return buildSync({ ...options, entryPoints: [entry] }).outputFiles[0].text;
}

// The list is ranked by frequency. Shorter entries are refused by length anyway, so they would waste places.
const commonest = (minLength) => dictionary['passwords-common'].filter((p) => p.length >= minLength).slice(0, 3000);

mkdirSync(out, { recursive: true });
writeModule('version.ts', { VERSION: JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version });
writeModule('common-passwords.ts', { COMMON_PASSWORDS: [...new Set([...commonest(6), ...commonest(8)])].join('\n') });
writeModule('assets.ts', {
  APP_JS: bundle('src/web/main.tsx'),
  DOCS_JS: bundle('src/web/reference/main.tsx'),
  STYLE_CSS: bundle('src/web/style.css'),
});
