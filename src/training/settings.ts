// The options that `fit` takes whatever the model.
import { atOnce } from '../../bindings/work.js';
import { badOption, checkInteger } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import type { Dataset } from '../data/dataset.js';
import { weightOf } from '../data/event-types.js';
import { scaleOf, summarize, type Feedback } from '../data/feedback.js';
import { mergeRepeats, sortTriples, type Interactions } from '../data/interactions.js';
import { MAX_SEED } from '../data/keys.js';
import { collectRows, hasValue, typeNumberOf, type GivenRows, type RowCollector } from '../data/rows.js';
import { clipValues, ratingRange, spanning } from '../data/scale.js';
import { inSeconds } from '../data/times.js';
import type { Progress, RunSettings } from './run.js';

export interface CommonOptions {
  /** Whether the values are ratings or counts. By default it is inferred, and reported in `info`. */
  feedback?: Feedback;
  /** The lowest and highest rating, where the rows do not show them. Values outside are clipped. */
  scale?: readonly [low: number, high: number];
  /** The weight of each type of event, where a negative one is a dislike. By default they go by well-known names. */
  events?: Readonly<Record<string, number>>;
  /** One seed gives the same model on any machine and at any thread count. The default is 0. */
  seed?: number;
  /** By default, one for each core where that pays. */
  threads?: number;
  /** Turns on early stopping: rows to score after each iteration, or the share of the training rows to set aside. */
  validation?: number | Dataset | GivenRows;
  /** Iterations without a better validation score before stopping. The default is 5. */
  patience?: number;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export const COMMON_OPTIONS = [
  'feedback',
  'scale',
  'events',
  'seed',
  'threads',
  'validation',
  'patience',
  'signal',
  'onProgress',
];

const MAX_THREADS = 64;

/** Everything but `validation`, which needs the training rows. */
export function checkSettings({ seed = 0, threads, patience = 5, signal, onProgress }: CommonOptions): RunSettings {
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function')
    throw badOption('signal', 'an AbortSignal', signal);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw badOption('onProgress', 'a function', onProgress);
  return {
    seed: checkInteger('seed', seed, 0, MAX_SEED),
    threads: threads === undefined ? undefined : checkInteger('threads', threads, 1, MAX_THREADS),
    patience: checkInteger('patience', patience, 1, 100_000),
    signal,
    onProgress,
  };
}

/** One wild rating would decide every validation score. */
function withoutOutliers(ratings: Float32Array, training: Dataset): Float32Array {
  const scale = scaleOf(training.read('explicit').data.values);
  return clipValues(ratings, spanning(scale, ratingRange(ratings, summarize(ratings))));
}

/** Among ratings only ratings are scored, and among counts only uses. */
function isScored(
  { kindColumn, types }: RowCollector,
  training: Dataset,
  feedback: Feedback,
): (row: number) => boolean {
  if (!kindColumn) return () => true;
  if (feedback === 'explicit') return (row) => hasValue(kindColumn[row]);
  const weights = types.ids.map((type) => weightOf(String(type), training.contents.eventWeights));
  return (row) => (weights[typeNumberOf(kindColumn[row])] ?? 1) > 0;
}

/** Validation rows, renumbered as the training rows are. */
function alignRows(rows: unknown, training: Dataset, feedback: Feedback, notes: string[]): Interactions {
  const given = atOnce(collectRows(rows));
  if (feedback === 'explicit' && given.firstUnexplained >= 0) {
    throw new LowrankError('BAD_VALUE', `Validation row ${given.firstUnexplained + 1} has no value.`);
  }
  const scored = Int32Array.from({ length: given.count }, (_, row) => row).filter(isScored(given, training, feedback));
  const { users, items } = training.contents;
  const userPositions = given.users.ids.map((id) => users.find(id));
  const itemPositions = given.items.ids.map((id) => items.find(id));
  const known = scored.filter(
    (row) => userPositions[given.userColumn[row]] >= 0 && itemPositions[given.itemColumn[row]] >= 0,
  );
  if (known.length < scored.length)
    notes.push(`Left out ${plural(scored.length - known.length, 'validation row')} with an unknown user or item.`);
  const values = Float32Array.from(known, (row) => given.valueColumn[row]);
  const triples = {
    rows: known.map((row) => userPositions[given.userColumn[row]]),
    columns: known.map((row) => itemPositions[given.itemColumn[row]]),
    values: feedback === 'explicit' && values.length > 0 ? withoutOutliers(values, training) : values,
    times: given.timeColumn && Float64Array.from(known, (row) => inSeconds(given.timeColumn![row])),
  };
  return mergeRepeats(sortTriples(triples, users.size, items.size), feedback === 'explicit' ? 'last' : 'sum');
}

export function readValidation(
  validation: unknown,
  training: Dataset,
  feedback: Feedback,
  notes: string[],
): RunSettings['validation'] {
  if (validation === undefined || (typeof validation === 'number' && validation > 0 && validation < 1))
    return validation;
  if (typeof validation === 'object' && validation !== null) return alignRows(validation, training, feedback, notes);
  throw badOption('validation', 'rows, or a share between 0 and 1', validation);
}
