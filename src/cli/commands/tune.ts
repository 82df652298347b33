import type { Command } from 'commander';
import { badOption } from '../../base/checks.js';
import { plural } from '../../base/wording.js';
import { metricLabel, OBJECTIVES } from '../../evaluation/metrics.js';
import { tune, type TuneOptions, type Tuning } from '../../evaluation/tune.js';
import { saveModel } from '../../io/model-files.js';
import { fit } from '../../models/fit.js';
import type { OptionValues } from '../../serving/scorer.js';
import { checkDestination } from '../destination.js';
import { addInputFlags, inputFiles, readInput, type InputFlags } from '../input-flags.js';
import { addModelFlags, fitOptions, optionName, parseNumber } from '../model-flags.js';
import { print, printJson, printTable, remark } from '../output.js';
import { addPoolFlags, executorFor, type PoolFlags } from '../pool-flags.js';
import { withProgress, withStudyProgress } from '../progress.js';
import { addStudyFlags, measureOptions, splitOptions, type StudyFlags } from '../study-flags.js';
import { asFlags, describeSplit, formatMetric, formatSeconds } from '../wording.js';

type Flags = InputFlags &
  StudyFlags &
  PoolFlags &
  Pick<TuneOptions, 'metric' | 'trials' | 'seconds' | 'search'> & { out?: string } & Record<string, unknown>;

function addRange(text: string, earlier: object = {}): object {
  const [, name, low, high] = /^([\w-]+)=([^:]+):([^:]+)$/.exec(text) ?? [];
  if (!name) throw badOption('--search', 'a range like rank=8:64', text);
  return { ...earlier, [optionName(name)]: [parseNumber(low), parseNumber(high)] };
}

function printTrials({ trials, options, metric, score, defaultScore, baselines }: Tuning, count: number): void {
  const label = metricLabel(metric, count);
  const best = trials.findIndex((trial) => trial.score === score);
  const header = ['trial', ...Object.keys(trials[0].options), label, 'training', ''];
  const rows = trials.map((trial, at) => [
    at + 1,
    ...Object.values(trial.options).map(String),
    formatMetric(trial.score),
    trial.seconds === undefined ? '–' : formatSeconds(trial.seconds),
    trial.error ?? [at === 0 && 'defaults', at === best && 'best'].filter(Boolean).join(', '),
  ]);
  printTable(header, rows, (column) => column < header.length - 1);
  const rivals = Object.entries({ 'the defaults': defaultScore, ...baselines }).map(
    ([name, own]) => `${formatMetric(own)} for ${name}`,
  );
  const others = `${rivals.slice(0, -1).join(', ')} and ${rivals.at(-1)}`;
  print(`\nBest validation ${label} of ${plural(trials.length, 'trial')}: ${formatMetric(score)}, against ${others}.`);
  print(`Train with: ${asFlags(options as OptionValues)}`);
}

export function addTune(program: Command, signal: AbortSignal): void {
  const command = program
    .command('tune')
    .description("search a model's options on validation rows")
    .argument('<file>', 'training rows, from which the validation rows are cut')
    .option('--trials <n>', 'the most fits to make (default: 20)', parseNumber)
    .option('--seconds <n>', 'when to stop', parseNumber)
    .option('--metric <name>', `what to improve: ${OBJECTIVES.join(', ')}`)
    .option('--search <range>', 'such as rank=8:64, in place of the declared range; repeatable', addRange)
    .option('--out <model>', 'train with the best options on all rows, and write the model here');
  addModelFlags(addInputFlags(addStudyFlags(addPoolFlags(command, 'run the trials'))), 'als, or ials for counts')
    .addHelpText(
      'after',
      '\nAn option that is given a value is not searched.\n\nExample:\n  lowrank tune ratings.csv --model als --seconds 60 --out model.lowrank',
    )
    .action(async (file: string, flags: Flags) => {
      const { metric, trials, seconds, search, out } = flags;
      if (out !== undefined) await checkDestination('--out', out, inputFiles(file, flags));
      const executor = await executorFor(flags);
      const data = await readInput(file, flags, signal);
      const split = splitOptions(flags);
      const options = {
        ...fitOptions(flags),
        metric,
        trials,
        seconds,
        search,
        split,
        measure: measureOptions(flags),
        executor,
        signal,
      };
      const tuning = await withStudyProgress('trials', (onProgress) =>
        tune(data, { ...options, onProgress } as TuneOptions),
      );
      [`Validated on ${describeSplit(split)}.`, ...tuning.notes].forEach(remark);
      // The model comes first, since a closed pipe ends the command.
      if (out !== undefined) {
        await saveModel(await withProgress((onProgress) => fit(data, { ...tuning.options, signal, onProgress })), out);
        remark(`Trained with the best options on all rows. Wrote ${out}.`);
      }
      return flags.json ? printJson(tuning) : printTrials(tuning, flags.count ?? 10);
    });
}
