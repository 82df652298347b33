// Which ranking methods are worth trying on this data, and with what. Rules look at sizes and never at the clock
// or the machine, so one seed gives one choice everywhere.
import { MEMORY_LIMIT_BYTES } from '../../../bindings/heap.js';
import { formatCount } from '../../base/wording.js';
import type { Observations } from '../../data/observations.js';
import { rowCounts } from '../../linalg/algebra.js';
import { resolveOptions, rounded, within } from '../../serving/options.js';
import type { OptionValue, OptionValues } from '../../serving/scorer.js';
import { estimateMemory } from '../../training/memory.js';
import type { Method } from '../../training/method.js';
import { ease } from '../ease/index.js';
import { ials } from '../ials/index.js';
import { itemKnn } from '../item-knn/index.js';
import { popular } from '../popular/index.js';
import { blend } from './blend/index.js';
import { blendOptions, type Member } from './blend/members.js';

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
  /** The most settings to try. */
  readonly trials: number;
}

/** Plans for memory must not depend on the machine's own number of threads. */
export const THREADS_PLANNED_FOR = 8;
/** Item × item methods cost one step for each pair of items in a history. */
const PAIRS_ALWAYS_AFFORDED = 1e9;
const PAIRS_PER_ROW = 3000;
/** Weights to keep in all, which sets the size of the model file. Larger data keeps more. */
const EASE_WEIGHTS = 780_000;
const KNN_WEIGHTS = 250_000;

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

function everyCandidate(data: Observations, factorOptions: OptionValues): Candidate[] {
  const { items, entries } = data;
  const trials = (rowsAfforded: number, most: number): number => within(Math.floor(rowsAfforded / entries), 1, most);
  const easeItems = affordableItems(6e4, entries, 2500, 8000);
  const candidates: Candidate[] = [
    { method: popular, options: {}, axes: [], trials: 1 },
    {
      method: ials,
      options: { iterations: 8, ...factorOptions },
      axes: [byFactor('regularization', 1.7), byFactor('confidence', 2.5)],
      trials: trials(3e6, 5),
    },
    {
      method: itemKnn,
      options: { neighbours: within(Math.floor(Math.max(KNN_WEIGHTS, entries / 4) / items), 50, 300) },
      axes: [
        { name: 'normalize', step: (value) => !value },
        byFactor('shrinkage', 4),
        byStep('popularityPenalty', -0.15),
      ],
      trials: trials(2e6, 8),
    },
    {
      method: ease,
      options: {
        maxItems: easeItems,
        neighbours: within(Math.floor(Math.max(EASE_WEIGHTS, entries / 2) / Math.min(items, easeItems)), 100, 400),
      },
      cheaper: { maxItems: affordableItems(8e3, entries, 1500, 4000) },
      axes: [byFactor('regularization', 3)],
      trials: Math.max(trials(3e6, 4), 2),
    },
  ];
  return candidates.map((own) => ({ ...own, options: resolveOptions(own.method.options, own.options, data) }));
}

/** The candidates that fit in memory together and take a time in proportion to the rows. `note` hears of the rest. */
export function candidatesFor(
  data: Observations,
  factorOptions: OptionValues,
  note: (text: string) => void,
): Candidate[] {
  const pairs = rowCounts(data.matrix.offsets).reduce((sum, count) => sum + count * count, 0);
  const tooManyPairs = pairs > Math.max(PAIRS_ALWAYS_AFFORDED, PAIRS_PER_ROW * data.entries);
  const members: Member[] = [];
  return everyCandidate(data, factorOptions).filter(({ method, options }) => {
    const member = { method, options, weight: 1 };
    const bytes = estimateMemory(blend, data, blendOptions([...members, member]), THREADS_PLANNED_FOR);
    if (tooManyPairs && (method === ease || method === itemKnn)) {
      note(
        `Left out ${method.id}, because the histories hold ${formatCount(pairs)} pairs of items, which would take too long.`,
      );
      return false;
    }
    if (bytes > MEMORY_LIMIT_BYTES && method !== popular) {
      note(`Left out ${method.id}, because it would not fit in memory beside the other candidates.`);
      return false;
    }
    members.push(member);
    return true;
  });
}
