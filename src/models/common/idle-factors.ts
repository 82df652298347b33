// Variational Bayes shrinks a factor to zero where the rows do not support it, and may do so to all of them.
import type { DenseRows } from '../../../bindings/arrays.js';
import { withWorkspace } from '../../../bindings/workspace.js';
import { crossProductSync, matrixFrom } from '../../linalg/algebra.js';
import type { StoredParameters } from '../../serving/parameters.js';

/** Of the ratings' variance. */
const LEAST_SHARE = 1e-3;

/** The mean square of user factors · item factors over all cells. */
function meanSquaredProduct(users: DenseRows, items: DenseRows): number {
  return withWorkspace((space) => {
    const [left, right] = [users, items].map((side) => {
      const factors = matrixFrom(space, side);
      return crossProductSync(space, factors, factors, space.matrix(side.columns, side.columns)).cells;
    });
    return space.kernels.dot(left, right, left.length) / (users.rows * items.rows);
  });
}

/** A note if the factors of standardised ratings add next to nothing. `rest` names what predicts without them. */
export function idleFactorNotes(model: string, { userFactors, itemFactors }: StoredParameters, rest: string): string[] {
  if (meanSquaredProduct(userFactors as DenseRows, itemFactors as DenseRows) >= LEAST_SHARE) return [];
  return [
    `${model} shrank all its factors to nearly zero, so ${rest} alone predict. The rows are too few or too noisy for them.`,
  ];
}
