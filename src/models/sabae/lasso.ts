// A block's regression under an L1 penalty, by cyclic coordinate descent on its normal equations.
import type { Evidence } from './parts/smoother.js';

/** The next sweep of EM goes on from where these end. */
const MOST_LASSO_PASSES = 100;
const LEAST_MOVE = 1e-7;

/** Lowers ½ βᵀ(precision + ridge)β − rhsᵀβ + Σ lasso · |β| from `start`, so that the bound cannot fall. */
export function solveLasso(
  { precision, rhs }: Evidence,
  ridge: Float64Array,
  lasso: Float64Array,
  start: Float64Array,
): Float64Array {
  const size = rhs.length;
  const values = new Float64Array(size);
  // rhs − precision · values.
  const residuals = rhs.slice();

  function move(unknown: number, to: number): number {
    const change = to - values[unknown];
    values[unknown] = to;
    if (change !== 0) for (let at = 0; at < size; at++) residuals[at] -= change * precision[unknown * size + at];
    return Math.abs(change);
  }

  start.forEach((value, unknown) => move(unknown, value));
  for (let pass = 0, largest = Infinity; pass < MOST_LASSO_PASSES && largest > LEAST_MOVE; pass++) {
    largest = 0;
    for (let unknown = 0; unknown < size; unknown++) {
      const curvature = precision[unknown * (size + 1)];
      const pull = residuals[unknown] + curvature * values[unknown];
      const excess = Math.sign(pull) * Math.max(Math.abs(pull) - lasso[unknown], 0);
      largest = Math.max(largest, move(unknown, excess / (curvature + ridge[unknown])));
    }
  }
  return values;
}
