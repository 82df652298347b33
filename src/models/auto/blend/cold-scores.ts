// Scores for users and items that have features or edges but no rows. groups.ts has the estimate.

import type { Csr, Floats, Matrix, SparseRows } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { toTriples } from '../../../data/interactions.js';
import { transposed } from '../../../linalg/algebra.js';

export type ColdUserParameters = {
  /** The share of the users who like each item. */
  readonly likeRates: Floats;
  /** Groups × items: how far each group's rates lie from those. */
  readonly groupTastes: Csr;
  readonly userMemberships: Csr;
  /** How much of a feature each encoded column is. Absent where each is a whole one. */
  readonly featureShares?: Floats;
};

export type ColdItemParameters = {
  readonly itemGroups: Csr;
  readonly itemMemberships: Csr;
};

/** Many features tend to repeat one another, so each of n counts for 1 / √n. */
export function featureMemberships(features: SparseRows, shares?: Float32Array): SparseRows {
  const { rows, columns } = toTriples(features);
  const counts = new Float64Array(features.rows);
  rows.forEach((row, entry) => (counts[row] += shares?.[columns[entry]] ?? 1));
  return {
    ...features,
    values: features.values.map((value, entry) => value / Math.sqrt(Math.max(counts[rows[entry]], 1))),
  };
}

/** vector += second · first · vector. */
function addThrough(space: Workspace, first: Csr, second: Csr, vector: Floats): void {
  space.scope(() => {
    const between = space.floats(first.rows);
    space.kernels.addSparseProduct(first, vector, between);
    space.kernels.addSparseProduct(second, between, vector);
  });
}

/** Gives the cold items their scores, from each row's scores for the warm ones. */
export function scoreColdItems(
  space: Workspace,
  { itemGroups, itemMemberships }: ColdItemParameters,
  scores: Matrix,
): void {
  for (let row = 0; row < scores.rows; row++)
    addThrough(space, itemGroups, itemMemberships, scores.cells.part(row * scores.stride, scores.columns));
}

/** Adds to `targets` the warm items that the scores of its cold items come from. */
export function traceColdItems(
  space: Workspace,
  { itemGroups, itemMemberships }: ColdItemParameters,
  targets: Floats,
): void {
  space.scope(() => addThrough(space, transposed(space, itemMemberships), transposed(space, itemGroups), targets));
}
