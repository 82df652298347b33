import type { Command } from 'commander';
import { withWorkspace } from '../../../bindings/workspace.js';
import { checkInteger, checkNumber } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import { keysFor } from '../../data/keys.js';
import { isModelFile, loadLabelModel } from '../../io/model-files.js';
import type { LabelData } from '../../multilabel/data.js';
import { fitLabels } from '../../multilabel/fit.js';
import { evaluateLabels, labelMetrics, type LabelMetrics } from '../../multilabel/metrics.js';
import type { LabelModel } from '../../multilabel/model.js';
import { checkSettings } from '../../training/settings.js';
import { parseNumber } from '../model-flags.js';
import { printJson, printTable, remark } from '../output.js';
import { withProgress } from '../progress.js';
import { formatMetric } from '../wording.js';
import { addMethodFlags, addReadingFlags, methodOptions, readRows, THRESHOLD_FLAG, type Flags } from './flags.js';

interface Outcome {
  readonly model: string;
  readonly rows: number;
  readonly metrics: LabelMetrics;
  readonly baseline?: LabelMetrics;
}

/** Gives every test row the labels that most training rows have. */
function majorityMetrics(train: LabelData, test: LabelData, model: LabelModel): LabelMetrics {
  const counts = new Map<string, number>();
  for (const label of train.labels.flat()) counts.set(label, (counts.get(label) ?? 0) + 1);
  const common = [...counts.keys()].filter((label) => 2 * counts.get(label)! > train.labels.length);
  return labelMetrics(
    test.labels,
    test.labels.map(() => common),
    [...model.info.labels, ...(test.labelNames ?? [])],
  );
}

/** The training and test rows of each fold, or of one random split. */
function splits(data: LabelData, flags: Flags): [train: LabelData, test: LabelData][] {
  const rows = data.labels.length;
  if (rows < 2) throw new LowrankError('NO_ROWS', 'One row cannot be split into training and test rows.');
  const key = keysFor(checkSettings(methodOptions(flags)).seed)('split');
  const order = withWorkspace((space) => {
    const places = space.ints(rows);
    space.kernels.fillPermutation(key, places, rows);
    return places.read();
  });
  const part = (has: (place: number) => boolean): LabelData => ({
    features: data.features.filter((_, row) => has(order[row])),
    labels: data.labels.filter((_, row) => has(order[row])),
    labelNames: data.labelNames,
  });
  const pair = (isTest: (place: number) => boolean): [LabelData, LabelData] => [
    part((place) => !isTest(place)),
    part(isTest),
  ];
  if (flags.folds === undefined) {
    const held = Math.min(
      rows - 1,
      Math.ceil(rows * checkNumber('--test-share', flags.testShare ?? 0.2, 0.001, 0.999)),
    );
    return [pair((place) => place < held)];
  }
  const folds = checkInteger('--folds', flags.folds, 2, Math.min(rows, 100));
  return Array.from({ length: folds }, (_, fold) => pair((place) => place % folds === fold));
}

async function measure(
  file: string,
  testFile: string | undefined,
  flags: Flags,
  signal: AbortSignal,
): Promise<Outcome[]> {
  const options = methodOptions(flags);
  const judge = (model: LabelModel, test: LabelData, train?: LabelData): Outcome => ({
    model: model.info.model,
    rows: test.labels.length,
    metrics: evaluateLabels(model, test, { threshold: flags.threshold as number }),
    baseline: train && majorityMetrics(train, test, model),
  });
  const readTest = async (model: LabelModel): Promise<LabelData> =>
    (await readRows(testFile!, flags, signal, model)).data;
  const fitTo = (train: LabelData): Promise<LabelModel> =>
    withProgress((onProgress) => fitLabels(train, { ...options, signal, onProgress }));

  if ([testFile, flags.folds, flags.testShare].filter((choice) => choice !== undefined).length > 1)
    throw new LowrankError('BAD_OPTION', 'Give only one of a test file, --folds and --test-share.');
  if (file === '-' && testFile === '-')
    throw new LowrankError('BAD_OPTION', 'Only one file can come from standard input.');
  if (await isModelFile(file)) {
    if (testFile === undefined || Object.keys(options).length > 0)
      throw new LowrankError('BAD_OPTION', 'A saved model takes a test file, and no training options.');
    const model = await loadLabelModel(file);
    return [judge(model, await readTest(model))];
  }
  const { data } = await readRows(file, flags, signal);
  if (testFile !== undefined) {
    const model = await fitTo(data);
    return [judge(model, await readTest(model), data)];
  }
  const outcomes: Outcome[] = [];
  for (const [train, test] of splits(data, flags)) outcomes.push(judge(await fitTo(train), test, train));
  return outcomes;
}

function meanOf(folds: LabelMetrics[]): Record<string, number> {
  const names = Object.keys(folds[0]) as (keyof LabelMetrics)[];
  return Object.fromEntries(
    names.map((name) => [name, folds.reduce((sum, fold) => sum + fold[name], 0) / folds.length]),
  );
}

export function addLabelsEvaluate(labels: Command, signal: AbortSignal): void {
  const command = labels
    .command('evaluate')
    .description('measure a multi-label model on rows that it has not seen')
    .argument('<file>', 'labelled rows, or a saved model')
    .argument('[test]', 'labelled rows to measure on (default: a share of the file)')
    .option('--test-share <share>', 'the share to hold out (default: 0.2)', parseNumber)
    .option('--folds <n>', 'cross-validate', parseNumber)
    .option(...THRESHOLD_FLAG)
    .option('--json', 'print JSON, with each fold');
  addMethodFlags(addReadingFlags(command))
    .addHelpText('after', '\nExample:\n  lowrank labels evaluate emotions.arff --model mlc-hmf --folds 10')
    .action(async (file: string, testFile: string | undefined, flags: Flags) => {
      const outcomes = await measure(file, testFile, flags, signal);
      const [{ model }] = outcomes;
      const rows = outcomes.reduce((sum, outcome) => sum + outcome.rows, 0);
      const folds = outcomes.map((outcome) => outcome.metrics);
      const metrics = meanOf(folds);
      const baseline = outcomes[0].baseline && meanOf(outcomes.map((outcome) => outcome.baseline!));
      remark(`Measured ${model} on ${plural(rows, 'row')}${folds.length > 1 ? `, in ${folds.length} folds` : ''}.`);
      if (flags.json) return printJson({ model, rows, metrics, baseline, folds });
      const columns = baseline ? [metrics, baseline] : [metrics];
      printTable(
        ['metric', model, ...(baseline ? ['majority'] : [])],
        Object.keys(metrics).map((name) => [name, ...columns.map((column) => formatMetric(column[name]))]),
        (column) => column > 0,
      );
    });
}
