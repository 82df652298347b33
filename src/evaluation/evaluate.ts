import { Pacer } from '../../bindings/pacer.js';
import { badOption, checkChoice, checkInteger, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, plural, quote } from '../base/wording.js';
import { Dataset } from '../data/dataset.js';
import { scaleOf } from '../data/feedback.js';
import { findDefinition } from '../models/catalogue.js';
import { fit } from '../models/fit.js';
import { Model } from '../serving/model.js';
import { partFor, type ModelState } from '../serving/state.js';
import type { TrainingInput } from '../training/fit.js';
import { givesProbabilities } from '../training/method.js';
import { checkSettings } from '../training/settings.js';
import { byActivity, type ActivityBand } from './activity.js';
import { alignTest, countUnusual, type ColdCounts } from './held-out.js';
import type { Metrics } from './metrics.js';
import { popularPerplexity, scorePerplexity } from './perplexity.js';
import { findWanted, scoreRankings } from './rankings.js';
import { scoreIntervals, scoreRatings } from './ratings.js';
import { asDataset } from './subset.js';

const GOALS = ['rating', 'ranking', 'both'] as const;

/** What to measure, as plain data. */
export interface MeasureOptions {
  /** The length of the lists that are judged. The default is 10. */
  count?: number;
  /** The least value that makes a test row relevant. By default it is the top quarter of a rating scale, or any count. */
  threshold?: number;
  /** The level of the predictive intervals. The default is 0.9. */
  level?: number;
  /** Measure only ratings, which is much faster, or only rankings. By default, all that applies. */
  goal?: (typeof GOALS)[number];
}

export interface EvaluateOptions extends MeasureOptions {
  signal?: AbortSignal;
}

export interface Evaluation extends Metrics {
  model: string;
  /** The same metrics for `biases` (ratings) and `popular` (rankings), trained on the model's own rows. */
  baselines: { biases?: Metrics; popular?: Metrics };
  /** Test rows, after repeats were merged. */
  rows: number;
  /** The users with a relevant test row, over whom ranking metrics are averaged. */
  rankedUsers: number;
  count: number;
  /** Absent when every test row is relevant. */
  threshold?: number;
  /** Cold rows are scored like the rest, with whatever the model answers for them. */
  cold: ColdCounts;
  byActivity: ActivityBand[];
  notes: string[];
}

export type Measure = MeasureOptions & Required<Omit<MeasureOptions, 'threshold'>>;

const MEASURE_OPTIONS = ['count', 'threshold', 'level', 'goal'];

export function readMeasure(options: MeasureOptions = {}): Measure {
  checkKeys(options, MEASURE_OPTIONS, 'measure');
  const { count = 10, threshold, level = 0.9, goal = 'both' } = options;
  if (threshold !== undefined && !Number.isFinite(threshold)) throw badOption('threshold', 'a number', threshold);
  if (!(typeof level === 'number' && level > 0 && level < 1))
    throw badOption('level', 'a number between 0 and 1', level);
  return {
    count: checkInteger('count', count, 1, 1_000_000),
    ...(threshold !== undefined && { threshold }),
    level,
    goal: checkChoice('goal', goal, GOALS),
  };
}

function trainingRows({ users, items, data }: ModelState): Dataset {
  const valueless = { count: 0, first: -1 };
  return new Dataset({ users, items, sorted: data.matrix, side: {}, valueless, feedback: data.feedback });
}

function describeUnusual({ cold, seenRows }: ReturnType<typeof countUnusual>, rows: number): string[] {
  const notes: string[] = [];
  const ofAll = (count: number): string => `${formatCount(count)} of ${plural(rows, 'test row')}`;
  if (cold.rows > 0) {
    const strangers = `${plural(cold.users, 'user')} and ${plural(cold.items, 'item')}`;
    notes.push(`Cold, and scored like the rest: ${ofAll(cold.rows)}, from ${strangers} with no training rows.`);
  }
  if (seenRows > 0) {
    notes.push(
      `Also in the training rows: ${ofAll(seenRows)}. They flatter rating errors, and count as misses in lists, which leave out seen items.`,
    );
  }
  return notes;
}

/** A `brief` evaluation has no baselines and no intervals, which a search need not repeat for each trial. */
export async function measureModel(
  model: Model,
  rows: Dataset,
  { count, level, goal, threshold: given }: Measure,
  { brief, signal }: { brief?: boolean; signal?: AbortSignal },
): Promise<Evaluation> {
  const pacer = new Pacer(signal);
  const { state, histories } = model.internals;
  const held = alignTest(model, rows);
  const predictsRatings = partFor(state.parts, 'rating').task === 'rating';
  if (goal === 'rating' && !(predictsRatings && held.rated)) {
    throw predictsRatings
      ? new LowrankError('MISSING_DATA', 'Rating errors need test rows with values.')
      : new LowrankError(
          'UNSUPPORTED',
          `${state.model} ranks items and predicts no ratings, so it has no rating error.`,
        );
  }
  const unusual = countUnusual(histories, held);
  const notes = describeUnusual(unusual, held.matrix.values.length);
  const baselines: Evaluation['baselines'] = {};

  let ratings, intervals, rankings, perplexity;
  if (goal !== 'ranking' && predictsRatings && held.rated) {
    ratings = await scoreRatings(model, held, pacer);
  }
  if (ratings && !brief) {
    intervals = await scoreIntervals(model, rows, held, level, pacer);
    baselines.biases = (
      await scoreRatings(await fit(trainingRows(state), { model: 'biases', signal }), held, pacer)
    ).metrics;
  }

  const { min, max } = scaleOf(state.data.values);
  const threshold = given ?? (held.rated ? Number((min + 0.75 * (max - min)).toPrecision(7)) : undefined);
  const wanted = goal === 'rating' ? undefined : findWanted(held, threshold ?? -Infinity, state.data.items);
  if (wanted && wanted.users.length > 0) {
    rankings = await scoreRankings(model, held, wanted, count, pacer);
    const popular = brief ? undefined : await fit(trainingRows(state), { model: 'popular', signal });
    if (popular) baselines.popular = (await scoreRankings(popular, held, wanted, count, pacer)).metrics;
    if (givesProbabilities(findDefinition(state.model)) && wanted.known.indices.length > 0) {
      perplexity = await scorePerplexity(model, held, wanted.known, pacer);
      if (baselines.popular) baselines.popular.perplexity = popularPerplexity(model, wanted.known);
      const unknown = wanted.counts.reduce((sum, own) => sum + own) - wanted.known.indices.length;
      if (unknown > 0) notes.push(`Perplexity leaves out ${plural(unknown, 'test row')} whose item the model lacks.`);
    }
  } else if (wanted) {
    const problem = `No test row has a value of ${threshold} or more, so no list can be judged. Lower threshold.`;
    if (!ratings) throw new LowrankError('NO_ROWS', problem);
    notes.push(problem);
  }

  return {
    model: state.model,
    ...ratings?.metrics,
    ...intervals,
    ...rankings?.metrics,
    ...(perplexity !== undefined && { perplexity }),
    baselines,
    rows: held.matrix.values.length,
    rankedUsers: wanted?.users.length ?? 0,
    count,
    ...(threshold !== undefined && { threshold }),
    cold: unusual.cold,
    byActivity: byActivity(held, ratings?.squares, rankings?.ndcgs),
    notes,
  };
}

/** Measures a model on rows that it was not trained on, beside the baselines that it should beat. */
export async function evaluate(model: Model, test: TrainingInput, options: EvaluateOptions = {}): Promise<Evaluation> {
  if (!(model instanceof Model))
    throw new LowrankError(
      'BAD_INPUT',
      `evaluate takes a model that fit or load has resolved to, not ${quote(model)}.`,
    );
  checkKeys(options, [...MEASURE_OPTIONS, 'signal'], 'evaluate');
  const { signal, ...asked } = options;
  const measure = readMeasure(asked);
  checkSettings({ signal });
  signal?.throwIfAborted();
  return measureModel(model, asDataset(test), measure, { signal });
}
