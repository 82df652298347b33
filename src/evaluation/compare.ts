import { badOption, checkBoolean, checkChoice, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import type { Dataset } from '../data/dataset.js';
import type { Feedback } from '../data/feedback.js';
import type { Horizon } from '../models/auto/horizon.js';
import { catalogue, definitionOf, type ModelId } from '../models/catalogue.js';
import type { OptionValues } from '../serving/scorer.js';
import type { PartInfo } from '../serving/state.js';
import type { TrainingInput } from '../training/fit.js';
import { checkSettings } from '../training/settings.js';
import type { ActivityBand } from './activity.js';
import { readMeasure, type Evaluation, type Measure } from './evaluate.js';
import { withRunner, type Failure, type Job, type Outcome, type Success } from './jobs.js';
import { betterFirst, metricsOf, OBJECTIVES, type Metrics, type Objective } from './metrics.js';
import { describeRandomCut, spansTime } from './origin.js';
import { readCut, type SplitOptions } from './split.js';
import {
  checkSeconds,
  readChoice,
  STUDY_OPTIONS,
  type ModelChoice,
  type StudyOptions,
  type StudyProgress,
} from './study.js';
import { asDataset } from './subset.js';

export interface CompareOptions extends StudyOptions {
  /** Ids, or options as for `fit`. The default is a short list of fast models. The baselines are always added. */
  models?: readonly (ModelId | ModelChoice)[] | 'all';
  /** What orders the results. The default is `rmse`, or `ndcg` if the chosen models only rank. */
  metric?: Objective;
  split?: SplitOptions;
  /** For each model that has this option and does not name its own. By default it follows the split. */
  horizon?: Horizon;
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
  /** `own-items` is a baseline under `includeSeen`, and not a model to fit. */
  model: ModelId | 'own-items';
  baseline: boolean;
  /** Of training. */
  seconds: number;
  /** The methods that were trained, each with its options and learning curve. */
  parts: readonly PartInfo[];
  byActivity: ActivityBand[];
}

export interface Comparison extends Pick<
  Evaluation,
  'count' | 'threshold' | 'includeSeen' | 'cold' | 'rankedUsers' | 'notes'
> {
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
  readonly baseline: boolean;
}

/** Any model holds the users' rows, so the cheapest is fitted. */
const OWN_ITEMS: Entry = { name: 'own-items', options: { model: 'popular' }, baseline: true };
const SHORT_LISTS: Record<Feedback, ModelId[]> = {
  explicit: ['sgd', 'als', 'item-knn', 'ease', 'ials', 'auto'],
  implicit: ['item-knn', 'ease', 'ials', 'bpr', 'auto'],
};

function baselinesFor(rows: Dataset, { goal, includeSeen }: Measure): Entry[] {
  const ids: ModelId[] = rows.feedback === 'explicit' ? ['popular', 'biases'] : ['popular'];
  const judgesLists = goal !== 'rating';
  if (judgesLists && spansTime(rows)) ids.push('recent-popular');
  const entries = ids.map((model) => ({ name: model, options: { model }, baseline: true }));
  return judgesLists && includeSeen ? [...entries, OWN_ITEMS] : entries;
}

function readEntries({ models, horizon }: CompareOptions, rows: Dataset, measure: Measure): Entry[] {
  const listed = models === 'all' ? catalogue.map(({ id }) => id) : (models ?? SHORT_LISTS[rows.feedback]);
  if (!Array.isArray(listed)) throw badOption('models', 'a list of models, or "all"', listed);
  const choices = listed.map((choice) =>
    readChoice(typeof choice === 'string' ? { model: choice } : choice, 'compare', []),
  );
  const hasHorizon = ({ model }: Entry['options']): boolean => 'horizon' in definitionOf(model).options;
  if (horizon !== undefined && !choices.some(hasHorizon))
    throw new LowrankError('BAD_OPTION', 'None of these models has the option horizon. Add auto to them.');

  const entries = new Map(baselinesFor(rows, measure).map((entry) => [entry.name, entry]));
  for (const choice of choices) {
    const options = hasHorizon(choice) ? readChoice({ horizon, ...choice }, 'compare', []) : choice;
    const name = Object.entries(options)
      .map(([option, value]) => (option === 'model' ? value : `${option}=${value}`))
      .join(' ');
    if (!entries.has(name)) entries.set(name, { name, options, baseline: false });
  }
  return [...entries.values()];
}

/** A rating model would otherwise read counts as ratings, and be judged on other rows than its rivals. */
const withOneReading = (data: Dataset): Dataset => asDataset(data, data.feedback);

function toContestant(entry: Entry, { evaluation, seconds, parts }: Success): Contestant {
  const { name, options, baseline } = entry;
  const { byActivity } = evaluation;
  const result = { name, model: options.model, baseline, ...metricsOf(evaluation), seconds, parts, byActivity };
  return entry === OWN_ITEMS ? { ...result, model: 'own-items', parts: [] } : result;
}

function defaultMetric(results: Contestant[]): Objective {
  const rivals = results.some(({ baseline }) => !baseline) ? results.filter(({ baseline }) => !baseline) : results;
  return rivals.some(({ rmse }) => rmse !== undefined) ? 'rmse' : 'ndcg';
}

/** Trains several models on one split of the rows, and ranks them. */
export async function compare(data: TrainingInput, options: CompareOptions = {}): Promise<Comparison> {
  checkKeys(
    options,
    ['models', 'metric', 'split', 'horizon', 'seconds', 'curves', 'seed', 'threads', ...STUDY_OPTIONS],
    'compare',
  );
  const { seed, threads } = checkSettings({ ...options, onProgress: options.onProgress as never });
  const asked = options.metric === undefined ? undefined : checkChoice('metric', options.metric, OBJECTIVES);
  const seconds = checkSeconds(options.seconds);
  const common = {
    cut: readCut(options.split, seed),
    measure: readMeasure(options.measure),
    curves: checkBoolean('curves', options.curves ?? false),
  };
  const rows = withOneReading(asDataset(data, options.feedback));
  const { feedback } = rows;
  const entries = readEntries(options, rows, common.measure);

  function* jobs(report: (progress: StudyProgress) => void): Iterable<Job> {
    for (const [done, entry] of entries.entries()) {
      report({ done, total: entries.length, model: entry.name });
      const limit = seconds !== undefined && !entry.baseline && { seconds };
      const fitOptions = { seed, ...(threads && { threads }), ...entry.options };
      yield { ...common, ...limit, options: fitOptions, skip: ['baselines'], ownItems: entry === OWN_ITEMS };
    }
  }
  const outcomes: Outcome[] = [];
  await withRunner(rows, options, async (run, report) => {
    for await (const outcome of run(jobs(report))) outcomes.push(outcome);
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
    results.push(toContestant(entry, outcome));
    shared ??= outcome.evaluation;
  }
  // Not even a baseline ran, so the fault is in the rows.
  if (!shared) throw new LowrankError(failures[0].code as LowrankError['code'], failures[0].message);

  const metric = asked ?? defaultMetric(results);
  const { count, threshold, includeSeen, cold, rankedUsers } = shared;
  const notes = [...shared.notes, ...describeRandomCut(rows, common.cut.by)];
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
    includeSeen,
    cold,
    rankedUsers,
    notes,
  };
}
