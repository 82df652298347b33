import { checkChoice, checkInteger } from '../base/checks.js';
import { formatCount, plural } from '../base/wording.js';
import type { TrainingInput } from '../training/fit.js';
import { BASELINE_NAMES } from './baselines.js';
import { readMeasure, type Evaluation } from './evaluate.js';
import { expectSuccess, withRunner, type Job } from './jobs.js';
import { METRIC_NAMES, type Metrics } from './metrics.js';
import { describeSeen } from './notes.js';
import { describeRandomCut } from './origin.js';
import { SPLIT_KINDS, type SplitKind } from './sides.js';
import { readChoice, STUDY_OPTIONS, type ModelChoice, type StudyOptions, type StudyProgress } from './study.js';
import { asDataset } from './subset.js';

export type CrossValidateOptions = ModelChoice &
  StudyOptions & {
    /** The default is 5. */
    folds?: number;
    /** As in `split`. By `time` or `latest`, each fold trains only on what came before it. */
    by?: SplitKind;
  };

/** The metrics are means over the folds. */
export interface CrossValidation extends Metrics {
  model: string;
  /** The sample standard deviation of each metric over the folds. */
  deviation: Metrics;
  baselines: Evaluation['baselines'];
  folds: Evaluation[];
  notes: string[];
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;

function deviation(values: number[]): number {
  const centre = mean(values);
  return Math.sqrt(values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / (values.length - 1));
}

/** A statistic of each metric that every fold has. */
function across(folds: (Metrics | undefined)[], statistic: (values: number[]) => number): Metrics {
  const shared = METRIC_NAMES.filter((name) => folds.every((fold) => fold?.[name] !== undefined));
  return Object.fromEntries(shared.map((name) => [name, statistic(folds.map((fold) => fold![name]!))]));
}

function summarizeFolds(folds: Evaluation[]): CrossValidation {
  const baselines = BASELINE_NAMES.filter((id) => folds.every((fold) => fold.baselines[id])).map((id) => [
    id,
    across(
      folds.map((fold) => fold.baselines[id]),
      mean,
    ),
  ]);
  const cold = folds.reduce((sum, fold) => sum + fold.cold.rows, 0);
  const rows = folds.reduce((sum, fold) => sum + fold.rows, 0);
  const notes = [];
  if (cold > 0) notes.push(`Cold, and scored like the rest: ${formatCount(cold)} of ${plural(rows, 'test row')}.`);
  const seenRows = folds.reduce((sum, fold) => sum + fold.seenRows, 0);
  if (folds.some((fold) => fold.rankedUsers > 0))
    notes.push(...describeSeen(seenRows, rows, folds[0].includeSeen ? 'hit' : 'left out'));
  if (new Set(folds.map((fold) => fold.rankedUsers > 0)).size > 1)
    notes.push('Some folds have no relevant test row, so ranking metrics are given only by fold.');
  return {
    model: folds[0].model,
    ...across(folds, mean),
    deviation: across(folds, deviation),
    baselines: Object.fromEntries(baselines),
    folds,
    notes,
  };
}

/** Trains and evaluates a model once for each fold of the rows. */
export async function crossValidate(data: TrainingInput, options: CrossValidateOptions = {}): Promise<CrossValidation> {
  const choice = readChoice(options, 'crossValidate', ['folds', 'by', ...STUDY_OPTIONS]);
  const { seed = 0 } = options;
  const folds = checkInteger('folds', options.folds ?? 5, 2, 1000);
  const by = checkChoice('by', options.by ?? 'random', SPLIT_KINDS);
  const measure = readMeasure(options.measure);
  const rows = asDataset(data, options.feedback);

  function* jobs(report: (progress: StudyProgress) => void): Iterable<Job> {
    for (let fold = 0; fold < folds; fold++) {
      report({ done: fold, total: folds, model: choice.model });
      yield { cut: { by, seed, fold, folds }, options: choice, measure };
    }
  }
  const evaluations: Evaluation[] = [];
  await withRunner(rows, options, async (run, report) => {
    for await (const outcome of run(jobs(report))) evaluations.push(expectSuccess(outcome).evaluation);
  });
  const summary = summarizeFolds(evaluations);
  return { ...summary, notes: [...summary.notes, ...describeRandomCut(rows, by)] };
}
