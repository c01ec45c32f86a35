import { parseInlined } from '../../src/contract/openapi.ts';

// Every folder of test/fixtures/releases is a release that must go on working.
const FILES = import.meta.glob('../fixtures/releases/*/*.{json,sql}', {
  query: '?raw',
  import: 'default',
  eager: true,
});

export const RELEASES = [...new Set(Object.keys(FILES).map((path) => path.split('/').at(-2)))].map((name) => {
  const text = (file) => FILES[`../fixtures/releases/${name}/${file}`];
  return {
    name,
    ...JSON.parse(text('release.json')),
    databaseScript: text('database.sql'),
    exported: text('export.json'),
    openApi: parseInlined(text('openapi.json')),
  };
});
