import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { documentedModels, pagesWithTables, TABLE } from '../scripts/option-tables.js';

test('every model’s options are documented, as the catalogue has them', async () => {
  const pages = await pagesWithTables();
  for (const { path, text, current } of pages) assert.ok(text === current, `${path} is out of date: run npm run docs`);
  const documented = pages.flatMap(({ text }) => [...text.matchAll(TABLE)].map(([, id]) => id));
  assert.equal(
    documentedModels
      .filter(({ id, options }) => Object.keys(options).length > 0 && !documented.includes(id))
      .map(({ id }) => id),
    [],
  );
});

test('links between pages lead somewhere', () => {
  const pages = [
    'README.md',
    ...readdirSync('docs', { recursive: true })
      .filter((name) => name.endsWith('.md'))
      .map((name) => join('docs', name)),
  ];
  const links = pages.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g)].map(([, target]) =>
      join(dirname(page), target),
    ),
  );
  assert.ok(links.length > 0);
  assert.equal(
    links.filter((path) => !existsSync(path)),
    [],
  );
});

test.run();
