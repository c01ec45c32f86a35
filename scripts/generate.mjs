// Writes src/generated/: the version, the password blocklist and the bundled pages, as modules the Worker imports.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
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

mkdirSync(out, { recursive: true });
// Packing takes a third of a second, and this script runs before every command.
const changedAt = (file) => statSync(join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
if (
  changedAt('src/generated/common-passwords.ts') <=
  Math.max(changedAt('package.json'), changedAt('scripts/blocklist.mjs'))
) {
  writeModule('common-passwords.ts', { COMMON_PASSWORDS: (await import('./blocklist.mjs')).packedBlocklist() });
  utimesSync(join(out, 'common-passwords.ts'), new Date(), new Date());
}
const assets = {
  APP_JS: bundle('src/web/main.tsx'),
  DOCS_JS: bundle('src/web/reference/main.tsx'),
  STYLE_CSS: bundle('src/web/style.css'),
};
writeModule('assets.ts', assets);
writeModule('version.ts', {
  VERSION: JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version,
  ASSETS_VERSION: createHash('sha256').update(JSON.stringify(assets)).digest('hex').slice(0, 12),
});
