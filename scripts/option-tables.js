// Rewrites the tables of options and abilities in docs/ from the catalogue. A page asks for one with a pair of comments:
// <!-- options: als --> and <!-- end of options -->.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import prettier from 'prettier';
import { models } from '../src/index.js';
import { labelMethods } from '../src/multilabel/methods.js';
import { ABILITIES, abilityTable } from './ability-table.js';

export const documentedModels = [...models, ...labelMethods];

export const TABLE = /<!-- options: ([\w-]+) -->[^]*?<!-- end of options -->/g;

function table(id) {
  const rows = Object.entries(documentedModels.find((model) => model.id === id).options).map(([name, option]) => {
    const fallback = option.default.rule ?? `\`${option.default}\``;
    const choices = option.choices ? ` (${option.choices.map((choice) => `\`${choice}\``).join(', ')})` : '';
    return `| \`${name}\` | ${fallback} | ${option.description}${choices} |`;
  });
  const body =
    rows.length > 0
      ? ['| Option | Default | Meaning |', '| --- | --- | --- |', ...rows].join('\n')
      : 'It has no options.';
  return `<!-- options: ${id} -->\n\n${body}\n\n<!-- end of options -->`;
}

/** Each page with a table, as it is and as it should be. */
export function pagesWithTables() {
  const paths = readdirSync('docs', { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join('docs', name));
  const pages = paths
    .map((path) => ({ path, text: readFileSync(path, 'utf8') }))
    .filter(({ text }) => text.match(TABLE) || text.match(ABILITIES));
  return Promise.all(
    pages.map(async ({ path, text }) => {
      const style = { ...(await prettier.resolveConfig(path)), filepath: path };
      return {
        path,
        text,
        current: await prettier.format(
          text.replace(TABLE, (_, id) => table(id)).replace(ABILITIES, abilityTable),
          style,
        ),
      };
    }),
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const { path, current } of await pagesWithTables()) writeFileSync(path, current);
}
