// What the process is fitted to: standardised values, less the prior mean.
import type { Csr, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { mergeRepeats, sortTriples, toTriples } from '../../data/interactions.js';
import { longestRow, pickValues, transposed } from '../../linalg/algebra.js';
import { uploadStandardized } from '../common/standardized.js';
import { statisticsOf } from '../common/statistics.js';

const BIAS_SWEEPS = 10;
/** Holds a bias at zero. */
const NO_BIAS_PENALTY = 1e15;
/**
 * The mean label of every well-used item is nearly 1, which would leave the top of a list in random order. Under a
 * penalty of this many times the greatest count, an item's bias keeps rising with its use.
 */
const LABEL_SHRINKAGE = 3;
/** Takes the labels 0 and 1 to −1 and 1. */
export const LABEL_UNITS = [0.5, 0.5];

export interface PriorMean {
  /** The offset and scale of the values. */
  readonly units: ArrayLike<number>;
  readonly userBiases: Float32Array;
  readonly itemBiases: Float32Array;
  /** The penalty on a user's bias. */
  readonly penalty: number;
}

/** Ratings are one sample. Implicit feedback gives several, which differ in their negatives. */
export interface Sample {
  readonly mean: PriorMean;
  readonly targets: SparseRows;
}

export function priorMeanOf(
  space: Workspace,
  values: SparseRows,
  units: ArrayLike<number>,
  biases: 'none' | 'ratings' | 'labels',
): PriorMean {
  return space.scope(() => {
    const byUser = uploadStandardized(space, values, space.doubles(units));
    const byItem = transposed(space, byUser);
    const [users, items] = [space.floats(values.rows), space.floats(values.columns)];
    const { user, item } = statisticsOf(space, byUser);
    if (biases === 'labels')
      space.kernels.solveBiases(0, byItem.rows, byItem, users, LABEL_SHRINKAGE * longestRow(byItem), items);
    for (let sweep = 0; biases === 'ratings' && sweep < BIAS_SWEEPS; sweep++) {
      space.kernels.solveBiases(0, byItem.rows, byItem, users, item.biasPenalty, items);
      space.kernels.solveBiases(0, byUser.rows, byUser, items, user.biasPenalty, users);
    }
    const penalty = biases === 'ratings' ? user.biasPenalty : NO_BIAS_PENALTY;
    return { units, userBiases: users.read(), itemBiases: items.read(), penalty };
  });
}

/** Subtracts each entry's biases, in place. */
export function removeBiases(space: Workspace, values: Csr, userBiases: Float32Array, itemBiases: Float32Array): void {
  space.scope(() => {
    const users = space.ints(values.entries);
    space.kernels.expandRows(values, users);
    for (const biases of [
      pickValues(space, space.floats(userBiases), users),
      pickValues(space, space.floats(itemBiases), values.indices),
    ])
      space.kernels.addScaledValues(values.values, biases, values.entries, -1);
  });
}

export function centred(space: Workspace, values: SparseRows, mean: PriorMean): SparseRows {
  return space.scope(() => {
    const targets = uploadStandardized(space, values, space.doubles(mean.units));
    removeBiases(space, targets, mean.userBiases, mean.itemBiases);
    return targets.read();
  });
}

/** Labels each entry 1, and draws for it an item to label 0 for the same user. A draw that hits an entry is dropped. */
export function withNegatives(space: Workspace, positives: SparseRows, key: number): SparseRows {
  const count = positives.indices.length;
  const [rows, columns] = [new Int32Array(2 * count), new Int32Array(2 * count)];
  space.scope(() => {
    const draws = space.ints(count);
    space.kernels.fillIntegers(key, positives.columns, draws, count);
    columns.set(draws.view());
  });
  columns.set(positives.indices, count);
  rows.set(toTriples(positives).rows);
  rows.copyWithin(count, 0, count);
  const values = new Float32Array(2 * count).fill(1, count);
  return mergeRepeats(sortTriples({ rows, columns, values }, positives.rows, positives.columns), 'last');
}

export function addSparse(space: Workspace, a: Csr, b: Csr): Csr {
  const sum = space.emptyCsr(a.rows, a.columns, a.entries + b.entries);
  space.scope(() => space.kernels.mergeEntries(a, b, true, sum, space.floats(b.entries)));
  return sum;
}
