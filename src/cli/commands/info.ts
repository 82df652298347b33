import type { Command } from 'commander';
import { formatCount, plural } from '../../base/wording.js';
import { loadModel } from '../../io/model-files.js';
import type { ModelInfo, PartInfo } from '../../serving/state.js';
import { formatNumber, printJson, printTable } from '../output.js';
import { asFlags } from '../wording.js';

function describePart({ model, task, options, curve }: PartInfo): string[][] {
  const last = curve.at(-1);
  const training =
    last && curve.length > 1
      ? `${plural(last.iteration, 'iteration')}, ending at a loss of ${formatNumber(last.loss)}`
      : '';
  return [
    [task === 'rating' ? 'predicts with' : 'ranks with', `${model} ${asFlags(options)}`],
    ...(training ? [['', training]] : []),
  ];
}

function printInfo(info: ModelInfo): void {
  const { scale } = info;
  printTable(
    ['model', info.model],
    [
      ['feedback', scale ? `ratings from ${scale.min} to ${scale.max}` : 'implicit'],
      ...(['users', 'items', 'rows'] as const).map((name) => [name, formatCount(info[name])]),
      ...(info.updatedRows > 0 ? [['updates', `${plural(info.updatedRows, 'row')} since training`]] : []),
      ['seed', String(info.seed)],
      ...info.parts.flatMap(describePart),
      ['answers', info.answers.join(', ')],
      ...info.notes.map((note, at) => [at === 0 ? 'notes' : '', note]),
    ],
  );
}

export function addInfo(program: Command): void {
  program
    .command('info')
    .description('describe a model file')
    .argument('<model>', 'a model file')
    .option('--json', 'print it all as JSON, with the training curve')
    .addHelpText('after', '\nExample:\n  lowrank info model.lowrank')
    .action(async (path: string, { json }: { json?: boolean }) => {
      const { info } = await loadModel(path);
      return json ? printJson(info) : printInfo(info);
    });
}
