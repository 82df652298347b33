import type { Command } from 'commander';
import { definitionOf } from '../../models/catalogue.js';
import { models, type ModelDescription } from '../../models/descriptions.js';
import { OPTIONAL_QUERIES } from '../../serving/answers.js';
import { flagName, modelHelp } from '../model-flags.js';
import { print, printJson, printTable } from '../output.js';

const sideFlags = ({ uses }: ModelDescription, need: 'required' | 'optional'): string =>
  Object.entries(uses)
    .flatMap(([name, level]) => (level === need ? [flagName(name)] : []))
    .join(' ');

function printModel(model: ModelDescription): void {
  const searched = Object.entries(model.options).flatMap(([name, { search }]) =>
    search ? [`${flagName(name)} from ${search[0]} to ${search[1]}`] : [],
  );
  const facts = [
    ['task', model.task],
    ['paper', model.citation ?? ''],
    ['needs', sideFlags(model, 'required')],
    ['can use', sideFlags(model, 'optional')],
    ['answers', model.answers.join(', ')],
    ['tune tries', searched.join(', ')],
  ];
  printTable(
    [model.id, model.title],
    facts.filter(([, text]) => text),
  );
  print(modelHelp(model.id));
}

export function addModels(program: Command): void {
  program
    .command('models')
    .description('list the models, or describe one with its options')
    .argument('[id]', 'a model to describe')
    .option('--json', 'print it as JSON')
    .addHelpText('after', '\nExample:\n  lowrank models ials')
    .action((id: string | undefined, { json }: { json?: boolean }) => {
      const chosen = id === undefined ? undefined : models.find((model) => model.id === definitionOf(id).id);
      if (json) return printJson(chosen ?? models);
      if (chosen) return printModel(chosen);
      printTable(
        ['id', 'task', 'method', 'also answers'],
        models.map((model) => {
          const needs = sideFlags(model, 'required');
          const special = model.answers.filter((answer) => answer in OPTIONAL_QUERIES);
          return [model.id, model.task, needs ? `${model.title} (needs ${needs})` : model.title, special.join(', ')];
        }),
      );
    });
}
