// From products of columns to the weights of item-knn.
import type { Csr, Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { ValuesOf } from '../../serving/options.js';
import { powersOf, raise, type DampedMatrix } from '../common/item-item/signals.js';
import type { Divisors } from '../common/item-item/weights.js';
import type { itemKnnServing } from './serving.js';

export type ItemKnnOptions = ValuesOf<typeof itemKnnServing.options>;

/** Of the mean row's sum. It keeps an item with a few weak neighbours from passing them off as strong ones. */
const ADDED_TO_SUMS = 0.3;

export const divisorsOf = (space: Workspace, { squares }: DampedMatrix, options: ItemKnnOptions): Divisors => ({
  rows: powersOf(space, squares, 1 - options.popularityPenalty),
  columns: powersOf(space, squares, options.popularityPenalty),
  shrinkage: options.shrinkage,
});

export function sharpen(space: Workspace, similarities: Csr, { sharpness }: ItemKnnOptions): Csr {
  if (sharpness !== 1) raise(space, similarities.values.part(0, similarities.entries), sharpness);
  return similarities;
}

export function rowSums(space: Workspace, weights: Csr): Floats {
  const sums = space.floats(weights.rows);
  space.kernels.addSparseProduct(weights, space.floats(weights.columns).fill(1), sums);
  return sums;
}

export function normalizeRows(space: Workspace, weights: Csr): void {
  const { kernels } = space;
  const sums = rowSums(space, weights);
  kernels.shiftAndScale(sums, sums.length, (ADDED_TO_SUMS * kernels.sum(sums, sums.length)) / sums.length, 1);
  kernels.scaleSparseRows(weights, raise(space, sums, -1));
}
