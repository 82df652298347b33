import type { Matrix } from '../../../../bindings/arrays.js';
import { evenRanges, type Ranges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';

/** Enough elementwise work to hide the cost of handing it to a thread. */
const CELLS_PER_RANGE = 16_384;

export const cellRanges = ({ rows, stride }: Matrix): Ranges => evenRanges(rows, CELLS_PER_RANGE / stride);

/** A matrix that is learned, and where a backward pass writes its gradient. */
export interface Weights {
  readonly values: Matrix;
  readonly gradient: Matrix;
}

export const blankLike = (space: Workspace, { rows, columns }: Matrix): Matrix => space.matrix(rows, columns);

export const trainable = (space: Workspace, values: Matrix): Weights => ({
  values,
  gradient: blankLike(space, values),
});

export function randomWeights(
  space: Workspace,
  key: number,
  rows: number,
  columns: number,
  deviation: number,
): Weights {
  const values = space.matrix(rows, columns);
  space.kernels.fillNormal(0, rows, key, deviation, values);
  return trainable(space, values);
}
