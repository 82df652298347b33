// Which ranking methods are worth trying on this data, and with what. Rules look at sizes and never at the clock
// or the machine, so one seed gives one choice everywhere.
import { MEMORY_LIMIT_BYTES } from '../../../bindings/heap.js';
import { withWorkspace } from '../../../bindings/workspace.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape, Observations } from '../../data/observations.js';
import { columnCounts } from '../../linalg/algebra.js';
import { resolveOptions, rounded, within } from '../../serving/options.js';
import type { OptionValue, OptionValues } from '../../serving/scorer.js';
import { estimateMemory } from '../../training/memory.js';
import type { Method } from '../../training/method.js';
import { learnedPairs, withoutCrawlers } from '../common/item-item/crawlers.js';
import { ease } from '../ease/index.js';
import { ials } from '../ials/index.js';
import { itemKnn } from '../item-knn/index.js';
import { itemRidge } from '../item-ridge/index.js';
import { popular } from '../popular/index.js';
import { spectral } from '../spectral/index.js';
import { blend } from './blend/index.js';
import { blendOptions } from './blend/members.js';
import type { Effort } from './effort.js';

/** One sensitive option, with its next value up (1) or down (−1). */
export interface SearchAxis {
  readonly name: string;
  step(value: OptionValue, direction: 1 | -1): OptionValue;
}

export interface Candidate {
  readonly method: Method;
  readonly options: OptionValues;
  /** Overrides that make a trial cheaper than the final fit. */
  readonly cheaper?: OptionValues;
  readonly axes: readonly SearchAxis[];
  /** The most settings to try. With none it takes no part in lists, and is trained for its vectors alone. */
  readonly trials: number;
  /** The shares of a blend that it may have, with the rule's first. Without them, that follows from its score alone. */
  readonly shares?: readonly number[];
}

/** What the rules read of the rows, beyond their number. Crawlers are left out. */
export interface Profile {
  /** The pairs of items within histories. */
  readonly pairs: number;
  /** The share of the rows that belong to the items that `ease` can afford. */
  readonly coverage: number;
}

/** Plans for memory must not depend on the machine's own number of threads. */
export const THREADS_PLANNED_FOR = 8;
/** Item × item methods cost one step for each pair of items in a history. */
const PAIRS_ALWAYS_AFFORDED = 1e9;
const PAIRS_PER_ROW = 3000;
/** Weights to keep in all, which sets the size of the model file. Larger data keeps more. */
const EASE_WEIGHTS = 780_000;
const KNN_WEIGHTS = 250_000;
const RIDGE_WEIGHTS = 400_000;
/** A sweep of item-ridge costs its rows times its candidates. */
const RIDGE_STEPS = 2e9;
/** A step of spectral costs its rows times its rank. */
const SPECTRAL_STEPS = 6.4e9;
/** From this many pairs, one list of neighbours is enough, and the ridge makes more of it. */
const MANY_PAIRS = 1e10;
/** Below this many rows a trial is cheap, so a method is tried even if it seldom wins. */
const MANY_ROWS = 400_000;
/** `ease` needs the first coverage to compete. Below the second, the tail is too long for the rank of `ials` as well. */
const EASE_COVERAGE = 0.8;
const LONG_TAIL_COVERAGE = 2 / 3;
/** With this share of its cells filled, `ease` can estimate every weight, and lists of neighbours add nothing. */
const DENSE_SHARE = 0.02;

/** What each effort multiplies: the trials of settings, the operations of `ease`, the ridge's lists, and ranks. */
const SCALES: Record<Effort, Record<'trials' | 'ease' | 'lists' | 'rank', number>> = {
  quick: { trials: 0, ease: 0.2, lists: 0.5, rank: 0.5 },
  normal: { trials: 1, ease: 1, lists: 1, rank: 1 },
  thorough: { trials: 8, ease: 4, lists: 3, rank: 2 },
};

const byFactor = (name: string, factor: number): SearchAxis => ({
  name,
  step: (value, direction) => rounded(direction > 0 ? Number(value) * factor : Number(value) / factor),
});

const byStep = (name: string, step: number): SearchAxis => ({
  name,
  step: (value, direction) => within(rounded(Number(value) + direction * step), 0, 1),
});

/** The most items, in hundreds, whose cubic cost is in proportion to the rows. */
function affordableItems(operationsPerRow: number, entries: number, least: number, most: number): number {
  let items = least;
  while (items < most && items * items * items < operationsPerRow * entries) items += 100;
  return items;
}

function easeItems({ entries }: DataShape, effort: Effort = 'normal'): number {
  const [least, most] = { quick: [1500, 5000], normal: [2500, 8000], thorough: [4000, 12_000] }[effort];
  return affordableItems(6e4 * SCALES[effort].ease, entries, least, most);
}

export function profileOf(data: Observations): Profile {
  const { rows } = withoutCrawlers(data.matrix);
  const counts = withWorkspace((space) => columnCounts(space, space.pattern(rows)), 4 * data.entries).sort();
  const covered = counts.subarray(-easeItems(data)).reduce((sum, count) => sum + count, 0);
  return { pairs: learnedPairs(data.matrix), coverage: covered / rows.indices.length };
}

const candidate = (data: DataShape, method: Method, given: OptionValues, rest?: Partial<Candidate>): Candidate => ({
  method,
  options: resolveOptions(method.options, given, data),
  axes: [],
  trials: 1,
  ...rest,
});

function ridgeSizes(data: DataShape, effort: Effort): OptionValues {
  const { items, entries } = data;
  const { lists } = SCALES[effort];
  const { candidates, neighbours } = resolveOptions(itemRidge.options, {}, data);
  return {
    candidates: Math.round(lists * within(Math.floor(RIDGE_STEPS / entries), 20, Number(candidates))),
    neighbours: Math.round(
      lists * within(Math.floor(Math.max(RIDGE_WEIGHTS, 6 * entries) / items), 30, Number(neighbours)),
    ),
  };
}

const spectralRank = (data: DataShape, effort: Effort): number =>
  SCALES[effort].rank *
  Math.min(Number(resolveOptions(spectral.options, {}, data).rank), 8 * Math.ceil(SPECTRAL_STEPS / data.entries / 8));

/**
 * Spectral vectors lean to popular items, so beside them the ridge is best leaning to niche ones. Rows hidden at random
 * favour the ridge more than a user's next rows do, so the vectors' share has a floor.
 */
const longTailCandidates = (data: DataShape, factorOptions: OptionValues, effort: Effort): Candidate[] => [
  candidate(data, popular, {}, { shares: [0, 0.25] }),
  candidate(data, ials, { rank: 32, iterations: 4, ...factorOptions }, { trials: 0 }),
  candidate(data, itemRidge, { ...ridgeSizes(data, effort), popularityBoost: -0.3 }, { shares: [1] }),
  candidate(
    data,
    spectral,
    { rank: spectralRank(data, effort), popularityBoost: 0.4 },
    { shares: [1.5, 0.75, 1, 2, 4] },
  ),
];

function everyCandidate(data: DataShape, factorOptions: OptionValues, effort: Effort, isDense: boolean): Candidate[] {
  const { items, entries } = data;
  const scales = SCALES[effort];
  const trials = (rowsAfforded: number, most: number): number =>
    within(Math.floor((scales.trials * rowsAfforded) / entries), 1, most);
  const maxItems = easeItems(data, effort);
  return [
    candidate(data, popular, {}),
    candidate(
      data,
      ials,
      { rank: 64 * scales.rank, iterations: effort === 'quick' ? 4 : 8, ...factorOptions },
      { axes: [byFactor('regularization', 1.7), byFactor('confidence', 2.5)], trials: trials(1e6, 5) },
    ),
    candidate(
      data,
      itemKnn,
      { neighbours: within(Math.floor(Math.max(KNN_WEIGHTS, entries / 4) / items), 50, 300) },
      {
        axes: [
          { name: 'normalize', step: (value) => !value },
          byFactor('shrinkage', 4),
          byStep('popularityPenalty', -0.15),
        ],
        trials: trials(6e5, 6),
      },
    ),
    candidate(
      data,
      ease,
      {
        maxItems,
        neighbours: within(Math.floor(Math.max(EASE_WEIGHTS, entries / 2) / Math.min(items, maxItems)), 100, 400),
      },
      {
        cheaper: { maxItems: affordableItems(8e3 * scales.ease, entries, 1500, 4000) },
        axes: [byFactor('regularization', 3)],
        trials: trials(1e6, 4),
      },
    ),
    candidate(data, itemRidge, { ...ridgeSizes(data, effort), popularityBoost: -0.2 }),
    // Beside `ease` on dense data, the vectors only have broad tastes to add.
    candidate(data, spectral, { rank: isDense ? 64 * scales.rank : spectralRank(data, effort), popularityBoost: 0.3 }),
  ];
}

function fitTogether(data: DataShape, candidates: readonly Candidate[]): boolean {
  const options = blendOptions(candidates.map(({ method, options: own }) => ({ method, options: own, weight: 1 })));
  return estimateMemory(blend, data, options, THREADS_PLANNED_FOR) <= MEMORY_LIMIT_BYTES;
}

/**
 * The candidates that could win on data of this shape, fit in memory together, and take a time in proportion to the
 * rows. `note` hears of the rest.
 */
export function candidatesFor(
  data: DataShape,
  { pairs, coverage }: Profile,
  factorOptions: OptionValues,
  note: (text: string) => void,
  effort: Effort = 'normal',
): Candidate[] {
  const { users, items, entries } = data;
  const tooManyPairs = pairs > Math.max(PAIRS_ALWAYS_AFFORDED, PAIRS_PER_ROW * entries);
  const head = `the ${formatCount(easeItems(data))} most popular items hold only ${Math.round(100 * coverage)}% of the rows`;
  if (entries >= MANY_ROWS && coverage < LONG_TAIL_COVERAGE && !tooManyPairs) {
    const candidates = longTailCandidates(data, factorOptions, effort);
    if (fitTogether(data, candidates)) {
      note(`Left out ease and item-knn, and kept ials for its vectors alone, because ${head}.`);
      return candidates;
    }
  }

  const density = (coverage * entries) / (users * Math.min(items, easeItems(data)));
  const isDense = entries >= MANY_ROWS && coverage >= EASE_COVERAGE && density >= DENSE_SHARE;
  const kept: Candidate[] = [];
  function objection(own: Candidate): string | undefined {
    const { method } = own;
    const listsNeighbours = method === itemKnn || method === itemRidge;
    if (tooManyPairs && (listsNeighbours || method === ease))
      return `the histories hold ${formatCount(pairs)} pairs of items, which would take too long`;
    if (method === ease && coverage < EASE_COVERAGE) return head;
    if (listsNeighbours && isDense) return 'the rows are dense enough for ease to learn every weight';
    if (method === itemKnn && pairs > MANY_PAIRS)
      return 'its neighbours would take long to find, and item-ridge reads the same';
    if (method !== popular && !fitTogether(data, [...kept, own]))
      return 'it would not fit in memory beside the other candidates';
    return undefined;
  }
  for (const own of everyCandidate(data, factorOptions, effort, isDense)) {
    const reason = objection(own);
    if (reason) note(`Left out ${own.method.id}, because ${reason}.`);
    else kept.push(own);
  }
  return kept;
}
