import { Pacer } from '../../bindings/pacer.js';
import { badOption, checkBoolean, checkChoice, checkInteger, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';
import type { Dataset } from '../data/dataset.js';
import { scaleOf } from '../data/feedback.js';
import { ratingsOf } from '../data/unrated.js';
import { findDefinition } from '../models/catalogue.js';
import { fit } from '../models/fit.js';
import { Model } from '../serving/model.js';
import { requireUsers } from '../serving/requests.js';
import { partFor } from '../serving/state.js';
import type { TrainingInput } from '../training/fit.js';
import { givesProbabilities } from '../training/meta-method.js';
import { checkSettings } from '../training/settings.js';
import { byActivity, type ActivityBand } from './activity.js';
import { listBaselines, trainingRows, type BaselineName } from './baselines.js';
import { alignTest, findUnusual, withoutSeen, type ColdCounts } from './held-out.js';
import type { Metrics } from './metrics.js';
import { describeCold, describeSeen, type SeenRule } from './notes.js';
import { trainingSideOf } from './origin.js';
import { popularPerplexity, scorePerplexity } from './perplexity.js';
import { findWanted, rankerOf, scoreRankings, type Ranker } from './rankings.js';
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
  /** Lets lists hold the items that a user already has, as in `recommend`, so that a repeat is a hit. */
  includeSeen?: boolean;
}

export interface EvaluateOptions extends MeasureOptions {
  signal?: AbortSignal;
}

export interface Evaluation extends Metrics {
  model: string;
  /**
   * The same metrics from the model's own training rows: `biases` for ratings, and for rankings `popular`, with times
   * `recent-popular`, and with `includeSeen` the user's `own-items`.
   */
  baselines: { [Name in BaselineName]?: Metrics };
  /** Test rows, after repeats were merged. */
  rows: number;
  /** Those whose user has the item in the training rows too. */
  seenRows: number;
  /** The users with a relevant test row, over whom ranking metrics are averaged. */
  rankedUsers: number;
  count: number;
  /** Absent when every test row is relevant. */
  threshold?: number;
  includeSeen: boolean;
  /** Cold rows are scored like the rest, with whatever the model answers for them. */
  cold: ColdCounts;
  byActivity: ActivityBand[];
  notes: string[];
}

export type Measure = MeasureOptions & Required<Omit<MeasureOptions, 'threshold'>>;

const MEASURE_OPTIONS = ['count', 'threshold', 'level', 'goal', 'includeSeen'];

export function readMeasure(options: MeasureOptions = {}): Measure {
  checkKeys(options, MEASURE_OPTIONS, 'measure');
  const { count = 10, threshold, level = 0.9, goal = 'both', includeSeen = false } = options;
  if (threshold !== undefined && !Number.isFinite(threshold)) throw badOption('threshold', 'a number', threshold);
  if (!(typeof level === 'number' && level > 0 && level < 1))
    throw badOption('level', 'a number between 0 and 1', level);
  return {
    count: checkInteger('count', count, 1, 1_000_000),
    ...(threshold !== undefined && { threshold }),
    level,
    goal: checkChoice('goal', goal, GOALS),
    includeSeen: checkBoolean('includeSeen', includeSeen),
  };
}

/** Whether a test row that its user already has is a later use of the item, and not a training row that leaked. */
function holdsRepeats(model: Model, test: Dataset): boolean {
  const cutBy = trainingSideOf(test)?.contents.cutBy;
  return cutBy ? cutBy !== 'random' : model.info.feedback === 'implicit' && test.timeReading.range !== undefined;
}

/** What a study need not repeat for each of its fits. */
export type Extra = 'baselines' | 'intervals';

/** `ranker` makes the lists in place of the model. */
export async function measureModel(
  model: Model,
  rows: Dataset,
  { count, level, goal, includeSeen, threshold: given }: Measure,
  { skip = [], ranker = rankerOf(model), signal }: { skip?: readonly Extra[]; ranker?: Ranker; signal?: AbortSignal },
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
  const unusual = findUnusual(histories, held);
  const notes: string[] = [];
  const baselines: Evaluation['baselines'] = {};

  let ratings, intervals, rankings, perplexity;
  if (goal !== 'ranking' && predictsRatings && held.rated) {
    ratings = await scoreRatings(model, held, pacer);
  }
  if (ratings && !skip.includes('intervals')) intervals = await scoreIntervals(model, rows, held, level, pacer);
  if (ratings && !skip.includes('baselines')) {
    baselines.biases = (
      await scoreRatings(
        await fit(trainingRows({ ...state, data: ratingsOf(state.data) }), { model: 'biases', signal }),
        held,
        pacer,
      )
    ).metrics;
  }

  const { min, max } = scaleOf(state.data.values);
  const threshold = given ?? (held.rated ? Number((min + 0.75 * (max - min)).toPrecision(7)) : undefined);
  let wanted = goal === 'rating' ? undefined : findWanted(held, threshold ?? -Infinity, state.data.items);
  let seenRule: SeenRule = includeSeen && wanted ? 'hit' : 'miss';
  if (wanted && !includeSeen && unusual.seenRows > 0 && holdsRepeats(model, rows)) {
    const unseen = findWanted(withoutSeen(held, unusual), threshold ?? -Infinity, state.data.items);
    // With nothing else to find, they stay as misses: the scores are zero, and the note says why.
    if (unseen.users.length > 0) [wanted, seenRule] = [unseen, 'left out'];
  }
  if (wanted && wanted.users.length > 0) {
    const test = { model, held, wanted, count, includeSeen };
    rankings = await scoreRankings(ranker, test, pacer);
    if (!skip.includes('baselines')) {
      const simple = await listBaselines(model, rows, includeSeen, signal);
      for (const [name, own] of simple.rankers) baselines[name] = (await scoreRankings(own, test, pacer)).metrics;
      notes.push(...simple.notes);
    }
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

  const testRows = held.matrix.values.length;
  return {
    model: state.model,
    ...ratings?.metrics,
    ...intervals,
    ...rankings?.metrics,
    ...(perplexity !== undefined && { perplexity }),
    baselines,
    rows: testRows,
    seenRows: unusual.seenRows,
    rankedUsers: wanted?.users.length ?? 0,
    count,
    ...(threshold !== undefined && { threshold }),
    includeSeen,
    cold: unusual.cold,
    byActivity: byActivity(held, ratings?.squares, rankings?.ndcgs),
    notes: [...describeCold(unusual.cold, testRows), ...describeSeen(unusual.seenRows, testRows, seenRule), ...notes],
  };
}

/** Measures a model on rows that it was not trained on, beside the baselines that it should beat. */
export async function evaluate(model: Model, test: TrainingInput, options: EvaluateOptions = {}): Promise<Evaluation> {
  if (!(model instanceof Model))
    throw new LowrankError(
      'BAD_INPUT',
      `evaluate takes a model that fit or load has resolved to, not ${quote(model)}.`,
    );
  requireUsers(model.internals.state, 'evaluate');
  checkKeys(options, [...MEASURE_OPTIONS, 'signal'], 'evaluate');
  const { signal, ...asked } = options;
  const measure = readMeasure(asked);
  checkSettings({ signal });
  signal?.throwIfAborted();
  const learned = model.info.waitingRows ? await model.update([], { defer: false, signal }) : model;
  return measureModel(learned, asDataset(test), measure, { signal });
}
