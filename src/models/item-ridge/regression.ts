// Ridge regressions of items on short lists of other items.
import type { Csr, Floats } from '../../../bindings/arrays.js';
import { splitByCost } from '../../../bindings/ranges.js';
import { MAX_RANGES } from '../../../bindings/threads/job-queue.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { within } from '../../serving/options.js';
import { powersOf, type DampedMatrix } from '../common/item-item/signals.js';

/** Keeps an item from heading a list on the word of one or two users. */
const SHRINKAGE = 30;
const SOURCES_PER_RANGE = 2048;
const NO_BUDGET = 2 ** 31 - 1;

/** A regression ends after `sweeps`, or after one that changes the weights by at most `tolerance` of their size. */
export interface Stopping {
  readonly tolerance: number;
  readonly sweeps: number;
}

/** It takes about three sweeps. A fixed number is too few on dense data. */
export const EARLY: Stopping = { tolerance: 0.1, sweeps: 8 };
export const CONVERGED: Stopping = { tolerance: 0.01, sweeps: 30 };

export interface RidgeProblem extends DampedMatrix {
  readonly penalties: Floats;
  /** A source's priority on a list is its product with the target, over its norm. */
  readonly norms: Floats;
}

export function ridgeProblem(
  space: Workspace,
  matrix: DampedMatrix,
  { regularization, dropout }: { regularization: number; dropout: number },
): RidgeProblem {
  const { squares } = matrix;
  const penalties = space.floats(squares.length).fill(regularization);
  space.kernels.addScaledValues(penalties, squares, squares.length, dropout / (1 - dropout));
  return { ...matrix, penalties, norms: powersOf(space, squares, 0.5, SHRINKAGE) };
}

/**
 * Replaces the priorities in row r of `lists` with the weights of those sources for item targets[r]. The sources that
 * are used have at most budgets[r] users between them.
 */
export function regress(
  space: Workspace,
  { byItem, squares, penalties }: RidgeProblem,
  lists: Csr,
  targets: Int32Array,
  stopping: Stopping,
  budgets: Int32Array = targets.map(() => NO_BUDGET),
): Promise<void> {
  return space.scopeAsync(() =>
    space.run(
      'regressOnLists',
      splitByCost(lists.offsets.view(), within(Math.ceil(lists.entries / SOURCES_PER_RANGE), 1, MAX_RANGES)),
      space.struct('ListRegression', { byItem, squares, penalties, ...stopping }),
      space.ints(targets),
      space.ints(budgets),
      lists,
      space.scratch(space.kernels.regressOnListsScratch(byItem.columns, byItem.rows)),
    ),
  );
}
