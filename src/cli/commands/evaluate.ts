import { Option, type Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import type { Dataset } from '../../data/dataset.js';
import { SIDE_NAMES } from '../../data/observations.js';
import { crossValidate, type CrossValidateOptions, type CrossValidation } from '../../evaluation/cross-validate.js';
import { evaluate, readMeasure, type Evaluation } from '../../evaluation/evaluate.js';
import { METRIC_NAMES, metricLabel } from '../../evaluation/metrics.js';
import { asSplit, describeRandomCut, type Split } from '../../evaluation/origin.js';
import { split } from '../../evaluation/split.js';
import { isModelFile, loadModel } from '../../io/model-files.js';
import { fit } from '../../models/fit.js';
import type { Model } from '../../serving/model.js';
import { addInputFlags, readerOptions, readInput, type InputFlags } from '../input-flags.js';
import { addModelFlags, fitOptions, flagName, parseNumber } from '../model-flags.js';
import { printJson, printTable, remark } from '../output.js';
import { addPoolFlags, executorFor, type PoolFlags } from '../pool-flags.js';
import { withProgress, withStudyProgress } from '../progress.js';
import { addStudyFlags, measureOptions, splitOptions, type StudyFlags } from '../study-flags.js';
import { describeLists, describeSplit, formatMetric } from '../wording.js';

type Flags = InputFlags & StudyFlags & PoolFlags & { folds?: number } & Record<string, unknown>;

function refuseFlags(flags: Flags, names: readonly string[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given) throw new LowrankError('BAD_OPTION', `${flagName(given)} does not apply, because ${reason}.`);
}

async function trainOn({ train, test }: Split, flags: Flags, signal: AbortSignal): Promise<[Model, Dataset]> {
  const model = await withProgress((onProgress) => fit(train, { ...fitOptions(flags), signal, onProgress }));
  const { notes } = model.info;
  notes.forEach(remark);
  // The default model gives the same advice when it chooses its horizon.
  if (train.contents.cutBy === 'random' && !notes.some((note) => note.includes('honest test')))
    describeRandomCut(train).forEach(remark);
  return [model, test];
}

async function modelAndTestRows(
  file: string,
  testFile: string | undefined,
  flags: Flags,
  signal: AbortSignal,
): Promise<[Model, Dataset]> {
  if (testFile === undefined) {
    const parts = split(await readInput(file, flags, signal), { ...splitOptions(flags), seed: fitOptions(flags).seed });
    remark(`Held out ${describeSplit(splitOptions(flags))}.`);
    return trainOn(parts, flags, signal);
  }
  refuseFlags(flags, ['split', 'testShare', 'perUser', 'folds'], 'the test rows have a file of their own');
  const saved = await isModelFile(file);
  if (saved)
    refuseFlags(flags, [...Object.keys(fitOptions(flags)), ...SIDE_NAMES, 'text'], 'the model is already trained');
  const source = saved ? await loadModel(file) : await readInput(file, flags, signal);
  // The few rows of a test file may not look like counts, though the training rows did.
  const feedback = ('info' in source ? source.info : source).feedback === 'implicit' ? 'implicit' : undefined;
  const trained = 'info' in source ? source.internals.state.eventWeights : undefined;
  const events = flags.events ?? (trained?.stated ? trained.weights : undefined);
  const test = await readInput(testFile, { ...(readerOptions(flags) as InputFlags), feedback, events }, signal);
  if ('info' in source) return [source, test];
  const parts = asSplit(source, test);
  if (parts.train.contents.cutBy === 'random')
    remark('The test rows do not follow the training rows in time, so the files are taken as a random split.');
  return trainOn(parts, flags, signal);
}

function printMetrics(result: Evaluation | CrossValidation, count: number): void {
  const spread = 'deviation' in result ? [['±', result.deviation] as const] : [];
  const baselines = Object.entries(result.baselines).filter(([id]) => id !== result.model);
  const columns = [[result.model, result] as const, ...spread, ...baselines];
  printTable(
    ['metric', ...columns.map(([title]) => title)],
    METRIC_NAMES.filter((name) => result[name] !== undefined).map((name) => [
      metricLabel(name, count),
      ...columns.map(([, metrics]) => formatMetric(metrics[name])),
    ]),
    (column) => column > 0,
  );
}

export function addEvaluate(program: Command, signal: AbortSignal): void {
  const command = program
    .command('evaluate')
    .description('measure a model on rows that it has not seen, beside the baselines')
    .argument('<file>', 'ratings to train on, or a model file')
    .argument('[test]', 'ratings to test on (default: some held out of the first file)')
    .addOption(new Option('--folds <n>', 'cross-validate').argParser(parseNumber).conflicts(['testShare', 'perUser']));
  addModelFlags(addInputFlags(addStudyFlags(addPoolFlags(command, 'with --folds, run them'))))
    .addHelpText(
      'after',
      `
Examples:
  lowrank evaluate ratings.csv --model als --folds 5
  lowrank evaluate orders.csv --split time --include-seen
  lowrank evaluate model.lowrank test.csv`,
    )
    .action(async (file: string, testFile: string | undefined, flags: Flags) => {
      const measure = readMeasure(measureOptions(flags));
      if (testFile === undefined && (await isModelFile(file)))
        throw new LowrankError('BAD_OPTION', `${file} is a model, so give a file of test rows after it.`);
      let result: Evaluation | CrossValidation;
      if (flags.folds !== undefined && testFile === undefined) {
        const executor = await executorFor(flags);
        const data = await readInput(file, flags, signal);
        const options = { ...fitOptions(flags), folds: flags.folds, by: flags.split, measure, executor, signal };
        result = await withStudyProgress('folds', (onProgress) =>
          crossValidate(data, { ...options, onProgress } as CrossValidateOptions),
        );
        remark(`Means of ${flags.folds} folds, with their standard deviation under ±.`);
      } else {
        refuseFlags(flags, ['redis'], 'only --folds has jobs to share out');
        const [model, test] = await modelAndTestRows(file, testFile, flags, signal);
        result = await evaluate(model, test, { ...measure, signal });
        [`Tested on ${plural(result.rows, 'row')}.`, ...describeLists(result)].forEach(remark);
      }
      result.notes.forEach(remark);
      return flags.json ? printJson(result) : printMetrics(result, measure.count);
    });
}
