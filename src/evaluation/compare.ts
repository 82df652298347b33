import { badOption, checkBoolean, checkChoice, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import type { Dataset } from '../data/dataset.js';
import type { Feedback } from '../data/feedback.js';
import { catalogue, type ModelId } from '../models/catalogue.js';
import type { OptionValues } from '../serving/scorer.js';
import type { PartInfo } from '../serving/state.js';
import type { TrainingInput } from '../training/fit.js';
import { checkSettings } from '../training/settings.js';
import type { ActivityBand } from './activity.js';
import { readMeasure, type Evaluation } from './evaluate.js';
import { withRunner, type Failure, type Job, type Outcome, type Success } from './jobs.js';
import { betterFirst, metricsOf, OBJECTIVES, type Metrics, type Objective } from './metrics.js';
import { readCut, type SplitOptions } from './split.js';
import { checkSeconds, readChoice, STUDY_OPTIONS, type ModelChoice, type StudyOptions } from './study.js';
import { asDataset } from './subset.js';

export interface CompareOptions extends StudyOptions {
  /** Ids, or options as for `fit`. The default is a short list of fast models. The baselines are always added. */
  models?: readonly (ModelId | ModelChoice)[] | 'all';
  /** What orders the results. The default is `rmse`, or `ndcg` if the chosen models only rank. */
  metric?: Objective;
  split?: SplitOptions;
  /** The longest that one model may train. A slower one is reported in `failures`. */
  seconds?: number;
  /** Adds the score on the test rows to each point of the learning curves, at the cost of a second fit. */
  curves?: boolean;
  /** For the split and every model. */
  seed?: number;
  threads?: number;
}

export interface Contestant extends Metrics {
  /** The id, with any options that were given. */
  name: string;
  model: ModelId;
  baseline: boolean;
  /** Of training. */
  seconds: number;
  /** The methods that were trained, each with its options and learning curve. */
  parts: readonly PartInfo[];
  byActivity: ActivityBand[];
}

export interface Comparison extends Pick<Evaluation, 'count' | 'threshold' | 'cold' | 'rankedUsers' | 'notes'> {
  metric: Objective;
  /** Best first. */
  results: Contestant[];
  /** The models that could not run on this data, and why. */
  failures: ({ name: string; model: ModelId } & Failure)[];
  data: { feedback: Feedback; rows: number; users: number; items: number };
  split: SplitOptions;
  testRows: number;
}

interface Entry {
  readonly name: string;
  readonly options: OptionValues & { model: ModelId };
}

const BASELINES: Record<Feedback, ModelId[]> = { explicit: ['popular', 'biases'], implicit: ['popular'] };
const SHORT_LISTS: Record<Feedback, ModelId[]> = {
  explicit: ['sgd', 'als', 'item-knn', 'ease', 'ials', 'auto'],
  implicit: ['item-knn', 'ease', 'ials', 'bpr', 'auto'],
};

function readEntries(models: CompareOptions['models'], feedback: Feedback): Entry[] {
  const listed = models === 'all' ? catalogue.map(({ id }) => id) : (models ?? SHORT_LISTS[feedback]);
  if (!Array.isArray(listed)) throw badOption('models', 'a list of models, or "all"', listed);
  const entries = [...BASELINES[feedback], ...listed].map((choice): Entry => {
    const options = readChoice(typeof choice === 'string' ? { model: choice } : choice, 'compare', []);
    const words = Object.entries(options).map(([name, value]) => (name === 'model' ? value : `${name}=${value}`));
    return { name: words.join(' '), options };
  });
  return [...new Map(entries.map((entry) => [entry.name, entry])).values()];
}

/** A rating model would otherwise read counts as ratings, and be judged on other rows than its rivals. */
const withOneReading = (data: Dataset): Dataset => asDataset(data, data.feedback);

function toContestant(
  { name, options }: Entry,
  { evaluation, seconds, parts }: Success,
  baseline: boolean,
): Contestant {
  const { byActivity } = evaluation;
  return { name, model: options.model, baseline, ...metricsOf(evaluation), seconds, parts, byActivity };
}

function defaultMetric(results: Contestant[]): Objective {
  const rivals = results.some(({ baseline }) => !baseline) ? results.filter(({ baseline }) => !baseline) : results;
  return rivals.some(({ rmse }) => rmse !== undefined) ? 'rmse' : 'ndcg';
}

/** Trains several models on one split of the rows, and ranks them. */
export async function compare(data: TrainingInput, options: CompareOptions = {}): Promise<Comparison> {
  checkKeys(
    options,
    ['models', 'metric', 'split', 'seconds', 'curves', 'seed', 'threads', ...STUDY_OPTIONS],
    'compare',
  );
  const { onProgress } = options;
  const { seed, threads } = checkSettings({ ...options, onProgress: onProgress as never });
  const asked = options.metric === undefined ? undefined : checkChoice('metric', options.metric, OBJECTIVES);
  const seconds = checkSeconds(options.seconds);
  const common = {
    cut: readCut(options.split, seed),
    measure: readMeasure(options.measure),
    curves: checkBoolean('curves', options.curves ?? false),
  };
  const rows = withOneReading(asDataset(data, options.feedback));
  const { feedback } = rows;
  const entries = readEntries(options.models, feedback);
  const isBaseline = ({ name }: Entry): boolean => BASELINES[feedback].some((id) => id === name);

  function* jobs(): Iterable<Job> {
    for (const [done, entry] of entries.entries()) {
      onProgress?.({ done, total: entries.length, model: entry.name });
      const limit = seconds !== undefined && !isBaseline(entry) && { seconds };
      yield { ...common, ...limit, options: { seed, ...(threads && { threads }), ...entry.options } };
    }
  }
  const outcomes: Outcome[] = [];
  await withRunner(rows, options, async (run) => {
    for await (const outcome of run(jobs())) outcomes.push(outcome);
  });
  const results: Contestant[] = [];
  const failures: Comparison['failures'] = [];
  let shared: Evaluation | undefined;
  for (const [at, outcome] of outcomes.entries()) {
    const entry = entries[at];
    if ('error' in outcome) {
      failures.push({ name: entry.name, model: entry.options.model, ...outcome.error });
      continue;
    }
    results.push(toContestant(entry, outcome, isBaseline(entry)));
    shared ??= outcome.evaluation;
  }
  // Not even a baseline ran, so the fault is in the rows.
  if (!shared) throw new LowrankError(failures[0].code as LowrankError['code'], failures[0].message);

  const metric = asked ?? defaultMetric(results);
  const { count, threshold, cold, rankedUsers, notes } = shared;
  if (results.every((result) => result[metric] === undefined))
    notes.push(`No model has a ${metric} on these rows, so the order does not follow it.`);
  return {
    metric,
    results: results.sort((a, b) => betterFirst(metric, a[metric], b[metric]) || betterFirst('ndcg', a.ndcg, b.ndcg)),
    failures,
    data: { feedback, rows: rows.rowCount, users: rows.userCount, items: rows.itemCount },
    split: common.cut,
    testRows: shared.rows,
    count,
    ...(threshold !== undefined && { threshold }),
    cold,
    rankedUsers,
    notes,
  };
}
