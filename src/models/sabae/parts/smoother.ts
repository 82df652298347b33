// The posterior of a random walk, by Kalman smoothing in information form.
import type { DoubleMatrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { choleskySync, invertFactoredSync, logDeterminant } from '../../../linalg/cholesky.js';
import { addToDiagonal } from '../../../linalg/elementwise.js';
import { gemmSync } from '../../../linalg/products.js';
import { total } from '../inference.js';

/** A log-likelihood of rhsᵀx − xᵀ · precision · x / 2. The matrix is row-major, with both triangles. */
export interface Evidence {
  readonly precision: Float64Array;
  readonly rhs: Float64Array;
}

export interface Smoothed {
  readonly means: Float64Array[];
  readonly covariances: Float64Array[];
  /** KL(posterior ‖ prior), of the whole walk. */
  readonly divergence: number;
}

function dot(a: Float64Array, b: Float64Array, from = 0): number {
  let sum = 0;
  for (let at = 0; at < b.length; at++) sum += a[from + at] * b[at];
  return sum;
}

const times = (square: Float64Array, vector: Float64Array): Float64Array =>
  vector.map((_, row) => dot(square, vector, row * vector.length));

/**
 * The walk starts from N(0, 1 / `start`) and takes steps of N(0, 1 / `stepPrecision`), both for each coordinate.
 * Undefined if rounding has made the evidence indefinite.
 */
export function smooth(
  space: Workspace,
  evidence: readonly Evidence[],
  start: Float64Array,
  stepPrecision: Float64Array,
): Smoothed | undefined {
  const [size, last] = [start.length, evidence.length - 1];
  const square = (values: Float64Array): DoubleMatrix => space.doubleMatrix(size, size).write(values);
  const { scalarLog } = space.kernels;
  const gainOf = (covariance: Float64Array): Float64Array =>
    covariance.map((cell, at) => cell * stepPrecision[at % size]);
  const [means, covariances]: Float64Array[][] = [[], []];
  let logRatio = -total(start.map(scalarLog)) - last * total(stepPrecision.map(scalarLog));

  // Forwards: each slice given the earlier evidence, and given that the next slice is zero.
  for (const [slice, { precision, rhs }] of evidence.entries()) {
    const earlier = slice > 0 && gainOf(covariances[slice - 1]);
    const definite = space.scope(() => {
      const system = square(
        earlier ? precision.map((cell, at) => cell - stepPrecision[Math.floor(at / size)] * earlier[at]) : precision,
      );
      addToDiagonal(addToDiagonal(system, earlier ? stepPrecision : start), slice < last ? stepPrecision : 0);
      if (!choleskySync(space, system)) return false;
      logRatio += logDeterminant(space, system);
      invertFactoredSync(space, system);
      covariances.push(system.read().values);
      return true;
    });
    if (!definite) return undefined;
    means.push(
      times(covariances[slice], earlier ? rhs.map((term, at) => term + stepPrecision[at] * means[slice - 1][at]) : rhs),
    );
  }

  for (let slice = last - 1; slice >= 0; slice--) {
    const gain = gainOf(covariances[slice]);
    times(gain, means[slice + 1]).forEach((shift, at) => (means[slice][at] += shift));
    space.scope(() => {
      const [left, half, result] = [square(gain), space.doubleMatrix(size, size), square(covariances[slice])];
      gemmSync(space, left, square(covariances[slice + 1]), half);
      gemmSync(space, half, left, result, { transposeB: true, accumulate: true });
      covariances[slice] = result.read().values;
    });
  }

  const fits = evidence.map(
    ({ precision, rhs }, slice) =>
      dot(rhs, means[slice]) - dot(times(precision, means[slice]), means[slice]) - dot(precision, covariances[slice]),
  );
  return { means, covariances, divergence: (total(fits) + logRatio) / 2 };
}
