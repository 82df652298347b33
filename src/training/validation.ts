// Scoring a model in training on rows that it has not seen.
import type { SparseRows } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { leastPositive } from '../data/feedback.js';
import { filterEntries, pickSparseRows, rowLength, toTriples, type Interactions } from '../data/interactions.js';
import type { Observations } from '../data/observations.js';
import { perplexityOf } from '../serving/perplexity.js';
import { predictCells, topItems, usersPerBlock } from '../serving/queries.js';
import type { Scorer, Task } from '../serving/scorer.js';

/** Rows to train on, and other rows to score. */
export interface Split {
  readonly kept: Interactions;
  readonly held: Interactions;
}

/** The caller's `validation`, for one method. */
export interface Validation extends Split {
  /** What its trials chose on this split, by subject, so that the refit on all rows does not run them again. */
  readonly choices: Map<string, unknown>;
}

export interface Validator {
  readonly metric: 'RMSE' | 'NDCG@10';
  measure(space: Workspace, scorer: Scorer): Promise<number>;
  isBetter(score: number, than: number): boolean;
  /** For a scorer of probabilities. */
  perplexity?(space: Workspace, scorer: Scorer): number;
}

/** Ranking everything for everyone after each sweep would cost more than the sweep. */
const MOST_RANKED_USERS = 2000;
/** 1 / log₂(place + 1), written out so that early stopping does not depend on the engine's logarithm. */
const DISCOUNTS = [1, 0.63093, 0.5, 0.430677, 0.386853, 0.356207, 0.333333, 0.315465, 0.30103, 0.289065];

function ratingValidator({ values: scale }: Observations, held: Interactions): Validator | undefined {
  const { rows, columns, values, times } = toTriples(held);
  if (values.length === 0) return undefined;
  return {
    metric: 'RMSE',
    isBetter: (score, than) => score < than,
    async measure(space, scorer) {
      const predicted = space.floats(predictCells(space, scorer, rows, columns, times));
      space.kernels.clamp(predicted, predicted.length, scale.min, scale.max);
      return Math.sqrt(space.kernels.squaredDistance(predicted, space.floats(values), values.length) / values.length);
    },
  };
}

export function ndcg(list: Int32Array, relevant: Int32Array): number {
  const gained = DISCOUNTS.reduce((sum, discount, place) => sum + (relevant.includes(list[place]) ? discount : 0), 0);
  return gained / DISCOUNTS.slice(0, relevant.length).reduce((sum, discount) => sum + discount);
}

/** Up to `most` users, evenly spread, who have both a history and something to find. */
export function rankableUsers(matrix: SparseRows, relevant: SparseRows, most: number): Int32Array {
  const eligible = Int32Array.from({ length: matrix.rows }, (_, user) => user).filter(
    (user) => rowLength(relevant, user) > 0 && rowLength(matrix, user) > 0,
  );
  const count = Math.min(eligible.length, most);
  return Int32Array.from({ length: count }, (_, at) => eligible[Math.floor((at * eligible.length) / count)]);
}

function rankingValidator(
  { matrix, items, feedback, values }: Observations,
  held: Interactions,
): Validator | undefined {
  const relevant = filterEntries(held, leastPositive(feedback, values), Infinity);
  const users = rankableUsers(matrix, relevant, MOST_RANKED_USERS);
  const count = users.length;
  if (count === 0) return undefined;
  return {
    metric: 'NDCG@10',
    isBetter: (score, than) => score > than,
    async measure(space, scorer) {
      let total = 0;
      for (let first = 0; first < count; first += usersPerBlock(items)) {
        const block = users.subarray(first, first + usersPerBlock(items));
        const selection = { count: DISCOUNTS.length, seen: pickSparseRows(matrix, block) };
        space
          .scope(() => topItems(space, scorer.users(block), block.length, items, selection))
          .forEach(({ indices }, at) => {
            total += ndcg(
              indices,
              relevant.indices.subarray(relevant.offsets[block[at]], relevant.offsets[block[at] + 1]),
            );
          });
        await space.pacer.pause();
      }
      return total / count;
    },
    perplexity(space, scorer) {
      const { rows, columns } = toTriples(relevant);
      return perplexityOf(space, predictCells(space, scorer, rows, columns));
    },
  };
}

/** Undefined if none of the held rows can be scored. */
export function validatorFor(task: Task, training: Observations, held: Interactions): Validator | undefined {
  return (task === 'rating' ? ratingValidator : rankingValidator)(training, held);
}
