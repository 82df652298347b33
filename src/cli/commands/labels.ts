import type { Command } from 'commander';
import { formatCount, plural } from '../../base/wording.js';
import { shortestDecimal } from '../../data/feedback.js';
import { loadLabelModel, saveModel } from '../../io/model-files.js';
import { fitLabels } from '../../multilabel/fit.js';
import { thresholdOf } from '../../multilabel/model.js';
import type { Cell } from '../csv.js';
import { checkDestination } from '../destination.js';
import { addLabelsEvaluate } from '../labels/evaluate.js';
import {
  addMethodFlags,
  addReadingFlags,
  FILE_HELP,
  methodOptions,
  readRows,
  THRESHOLD_FLAG,
  type Flags,
} from '../labels/flags.js';
import { addListingFlags, streamJsonLines, streamRows } from '../listing.js';
import { printJson, printTable, remark } from '../output.js';
import { withProgress } from '../progress.js';
import { asFlags } from '../wording.js';

function addTrain(labels: Command, signal: AbortSignal): void {
  const command = labels
    .command('train')
    .description('train a multi-label model')
    .argument('<file>', FILE_HELP)
    .requiredOption('--out <model>', 'where to write the model')
    .option('--json', 'print how the file was read and what was trained, as JSON');
  addMethodFlags(addReadingFlags(command))
    .addHelpText('after', '\nExample:\n  lowrank labels train songs.csv --labels moods --out moods.lowrank')
    .action(async (file: string, flags: Flags & { out: string; labelFile?: string }) => {
      const { out, labelFile } = flags;
      await checkDestination('--out', out, [file, labelFile ?? file]);
      const { data, report } = await readRows(file, flags, signal);
      const model = await withProgress((onProgress) =>
        fitLabels(data, { ...methodOptions(flags), signal, onProgress }),
      );
      await saveModel(model, out);
      const { info } = model;
      info.notes.forEach(remark);
      remark(`Trained ${info.model} on ${plural(info.rows, 'row')} in ${info.seconds!.toFixed(1)} s. Wrote ${out}.`);
      if (flags.json) printJson({ out, input: report, info });
    });
}

function addPredict(labels: Command, signal: AbortSignal): void {
  const command = labels
    .command('predict')
    .description('label each row of a file')
    .argument('<model>', 'a multi-label model file')
    .argument('<file>', FILE_HELP)
    .option(...THRESHOLD_FLAG)
    .option('--scores', "also print every label's score");
  addReadingFlags(addListingFlags(command, 'print JSON Lines'))
    .addHelpText('after', '\nExample:\n  lowrank labels predict moods.lowrank new.csv --id-column title --csv')
    .action(async (path: string, file: string, flags: Flags) => {
      const threshold = thresholdOf({ threshold: flags.threshold as number }, 'predict');
      const model = await loadLabelModel(path);
      const { data, ids } = await readRows(file, flags, signal, model, false);
      const key = ids ? 'id' : 'row';
      const names = flags.scores ? model.info.labels : [];
      function* answers<Answer>(
        format: (id: Cell, labels: string[], scores: [string, number][]) => Answer,
      ): Iterable<Answer> {
        for (const [row, features] of data.features.entries()) {
          const scores = new Map(flags.scores ? model.scores(features).map(({ label, score }) => [label, score]) : []);
          const listed = names.map((name): [string, number] => [name, shortestDecimal(scores.get(name)!)]);
          yield format(ids?.[row] ?? row + 1, model.predict(features, { threshold }), listed);
        }
      }
      if (flags.json) {
        const records = answers((id, labels, scores) => ({
          [key]: id,
          labels,
          scores: flags.scores && Object.fromEntries(scores),
        }));
        return streamJsonLines(records, signal);
      }
      const rows = answers((id, labels, scores) => [id, labels.join('|'), ...scores.map(([, score]) => score)]);
      await streamRows([key, 'labels', ...names], rows, flags, signal);
    });
}

function addInfo(labels: Command): void {
  labels
    .command('info')
    .description('describe a multi-label model file')
    .argument('<model>', 'a multi-label model file')
    .option('--json', 'print it all as JSON, with the labels and the training curve')
    .addHelpText('after', '\nExample:\n  lowrank labels info moods.lowrank')
    .action(async (path: string, { json }: Flags) => {
      const { info } = await loadLabelModel(path);
      if (json) return printJson(info);
      const counts = { rows: info.rows, features: info.features, labels: info.labels.length };
      printTable(
        ['model', info.model],
        [
          ...Object.entries(counts).map(([name, count]) => [name, formatCount(count)]),
          ['options', asFlags({ ...info.options, seed: info.seed })],
          ...info.notes.map((note, at) => [at === 0 ? 'notes' : '', note]),
        ],
      );
    });
}

export function addLabels(program: Command, signal: AbortSignal): void {
  const labels = program
    .command('labels')
    .description('tag rows of features with labels: train, predict, evaluate')
    .addHelpText('after', '\nExample:\n  lowrank labels train emotions.arff --out emotions.lowrank');
  for (const add of [addTrain, addPredict, addLabelsEvaluate, addInfo]) add(labels, signal);
}
