import type { Command } from 'commander';
import { basename } from 'node:path';
import { badOption } from '../../base/checks.js';
import { compare, type CompareOptions, type Comparison } from '../../evaluation/compare.js';
import { METRIC_NAMES, metricLabel, OBJECTIVES, type MetricName } from '../../evaluation/metrics.js';
import { replaceFile } from '../../io/files.js';
import { HORIZONS } from '../../models/auto/horizon.js';
import { checkDestination } from '../destination.js';
import { addInputFlags, inputFiles, readInput, type InputFlags } from '../input-flags.js';
import { optionName, parseBoolean, parseNumber, parseQuantity } from '../model-flags.js';
import { print, printJson, printTable, remark } from '../output.js';
import { addPoolFlags, executorFor, type PoolFlags } from '../pool-flags.js';
import { withStudyProgress } from '../progress.js';
import { renderReport } from '../report/page.js';
import { addStudyFlags, measureOptions, splitOptions, type StudyFlags } from '../study-flags.js';
import { describeLists, describeSplit, formatMetric, formatSeconds } from '../wording.js';

type Flags = InputFlags &
  StudyFlags &
  PoolFlags &
  Pick<CompareOptions, 'metric' | 'horizon' | 'seconds' | 'seed' | 'threads'> & { models?: string; report?: string };

/** What fits the width of a terminal. The report and the JSON have every metric. */
const SHOWN: MetricName[] = ['rmse', 'mae', 'ndcg', 'recall', 'auc'];

/** Reads "als, sgd rank=64", which is also how the results name their models. */
function parseModels(text: string | undefined): CompareOptions['models'] {
  if (text === undefined || text === 'all') return text;
  return text.split(',').map((entry) => {
    const [model, ...settings] = entry.trim().split(/\s+/);
    const options = settings.map((setting) => {
      const [, name, value] = /^([\w-]+)=(.+)$/.exec(setting) ?? [];
      if (!name) throw badOption('--models', 'a list like "als, sgd rank=64"', text);
      return [optionName(name), parseBoolean(parseQuantity(optionName(name), value))];
    });
    return { model, ...Object.fromEntries(options) };
  });
}

function printLeaderboard({ results, failures, metric, count }: Comparison): void {
  const shown = METRIC_NAMES.filter(
    (name) => (name === metric || SHOWN.includes(name)) && results.some((result) => result[name] !== undefined),
  );
  printTable(
    ['model', ...shown.map((name) => metricLabel(name, count)), 'training'],
    results.map((result) => [
      result.baseline ? `${result.name} (baseline)` : result.name,
      ...shown.map((name) => formatMetric(result[name])),
      formatSeconds(result.seconds),
    ]),
    (column) => column > 0,
  );
  if (failures.length === 0) return;
  print();
  printTable(
    ['did not run', 'reason'],
    failures.map(({ name, message }) => [name, message]),
  );
}

export function addCompare(program: Command, signal: AbortSignal): void {
  const command = program
    .command('compare')
    .description('train several models on one split, and rank them')
    .argument('<file>', 'rows of user, item and optionally a rating or count')
    .option('--models <list>', 'such as "als, sgd rank=64", or all (default: a short list of fast ones)')
    .option('--metric <name>', `what to rank by: ${OBJECTIVES.join(', ')}`)
    .option('--horizon <kind>', `what auto's lists predict: ${HORIZONS.join(', ')} (default: follows the split)`)
    .option('--seconds <n>', 'give up on a model that trains for longer', parseNumber)
    .option('--report <page>', 'write an HTML page with charts; its learning curves take a second fit')
    .option('--feedback <kind>', 'explicit or implicit: ratings or counts (default: inferred)')
    .option('--seed <n>', 'for the split and the models (default: 0)', parseNumber)
    .option('--threads <n>', 'default: one for each core where that pays', parseNumber);
  addInputFlags(addStudyFlags(addPoolFlags(command, 'train the models')))
    .addHelpText('after', '\nExample:\n  lowrank compare ratings.csv --report out.html')
    .action(async (file: string, flags: Flags) => {
      const { metric, horizon, seconds, seed, threads, report } = flags;
      const options = {
        models: parseModels(flags.models),
        metric,
        horizon,
        seconds,
        seed,
        threads,
        executor: await executorFor(flags),
        signal,
      };
      if (report !== undefined) await checkDestination('--report', report, inputFiles(file, flags));
      const data = await readInput(file, flags, signal);
      const comparison = await withStudyProgress('models', (onProgress) =>
        compare(data, {
          ...options,
          split: splitOptions(flags),
          measure: measureOptions(flags),
          curves: report !== undefined,
          onProgress,
        }),
      );
      [`Held out ${describeSplit(comparison.split)}.`, ...describeLists(comparison), ...comparison.notes].forEach(
        remark,
      );
      // The page comes first, since a closed pipe ends the command.
      if (report !== undefined) {
        await replaceFile(report, await renderReport(comparison, file === '-' ? 'standard input' : basename(file)));
        remark(`Wrote ${report}.`);
      }
      return flags.json ? printJson(comparison) : printLeaderboard(comparison);
    });
}
