// The table of what each model answers, from the definitions. A page asks for it with a pair of comments.
import { models } from '../src/index.js';
import { definitionOf } from '../src/models/catalogue.js';
import { served } from '../src/models/served.js';
import { OPTIONAL_QUERIES } from '../src/serving/answers.js';
import { typicalAnswers, typicalOptions } from '../src/serving/definition.js';
import { isMetaMethod } from '../src/training/meta-method.js';
import { needForUsers } from '../src/training/without-users.js';

export const ABILITIES = /<!-- abilities -->[^]*?<!-- end of abilities -->/g;

/** Tries each choice of each option, with and without the users' features. */
function servesWithoutUsers(method) {
  const choices = Object.entries(method.options).flatMap(([name, { choices = [] }]) =>
    choices.map((choice) => ({ [name]: choice })),
  );
  const sides = method.uses?.userFeatures ? [[], ['userFeatures']] : [[]];
  const able = [{}, ...choices].flatMap((given) =>
    sides.map((side) => !needForUsers(method, typicalOptions(method, given), 'explicit', side)),
  );
  return able.every(Boolean) ? 'yes' : able.some(Boolean) ? 'some forms' : '';
}

function row({ id, answers, options }) {
  const definition = definitionOf(id);
  const isDefault = isMetaMethod(definition);
  const byVariant = options.variant?.choices.map((variant) => typicalAnswers(definition, { variant })) ?? [answers];
  const queries = Object.keys(OPTIONAL_QUERIES).flatMap((query) => {
    const able = byVariant.filter((own) => own.includes(query)).length;
    return able === 0 ? [] : able < byVariant.length ? `(\`${query}\`)` : `\`${query}\``;
  });
  const mark = (holds) => (holds ? 'yes' : '');
  const cells = [
    `\`${id}\``,
    queries.join(', '),
    isDefault || definition.update ? 'incremental' : 'retrains',
    mark(isDefault || served.some((method) => method.id === id)),
    mark(definition.sharding),
    isDefault ? 'yes' : servesWithoutUsers(definition),
  ];
  return `| ${cells.join(' | ')} |`;
}

export function abilityTable() {
  const header = [
    '| Model | Also answers | `update` | `lowrank/serve` | Shards | Without users |',
    '| --- | --- | --- | --- | --- | --- |',
  ];
  return `<!-- abilities -->\n\n${[...header, ...models.map(row)].join('\n')}\n\n<!-- end of abilities -->`;
}
