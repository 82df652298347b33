// Copies, sums and transposes, for matrices of either precision.
import type { DoubleMatrix, Matrix } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { handleOf, type AnyMatrix } from './region.js';

/** Fills `target` from the top left of `source`, which may be larger or of the other precision. */
export function copyInto<Target extends AnyMatrix>(space: Workspace, source: AnyMatrix, target: Target): Target {
  space.scope(() => space.kernels.copyRegion(handleOf(space, source), handleOf(space, target)));
  return target;
}

export const toDoubles = (space: Workspace, source: AnyMatrix): DoubleMatrix =>
  copyInto(space, source, space.doubleMatrix(source.rows, source.columns));

export const toFloats = (space: Workspace, source: AnyMatrix): Matrix =>
  copyInto(space, source, space.matrix(source.rows, source.columns));

/** target = sourceᵀ. The precisions may differ. */
export function transposeInto<Target extends AnyMatrix>(space: Workspace, source: AnyMatrix, target: Target): Target {
  space.scope(() => space.kernels.transposeRegion(0, source.rows, handleOf(space, source), handleOf(space, target)));
  return target;
}

export const transposedDoubles = (space: Workspace, source: AnyMatrix): DoubleMatrix =>
  transposeInto(space, source, space.doubleMatrix(source.columns, source.rows));

/** target = keep · target + factor · source. */
export function addScaled<Own extends AnyMatrix>(
  space: Workspace,
  target: Own,
  source: Own,
  factor = 1,
  keep = 1,
): Own {
  space.scope(() => space.kernels.addScaledRegion(handleOf(space, target), keep, handleOf(space, source), factor));
  return target;
}

/** Adds one amount to the whole diagonal, or an amount to each of its cells. */
export function addToDiagonal<Own extends AnyMatrix>(matrix: Own, amounts: number | ArrayLike<number>): Own {
  const cells = matrix.cells.view();
  for (let at = 0; at < Math.min(matrix.rows, matrix.columns); at++)
    cells[at * (matrix.stride + 1)] += typeof amounts === 'number' ? amounts : amounts[at];
  return matrix;
}

export function diagonalOf(matrix: AnyMatrix): Float64Array {
  const cells = matrix.cells.view();
  return Float64Array.from(
    { length: Math.min(matrix.rows, matrix.columns) },
    (_, at) => cells[at * (matrix.stride + 1)],
  );
}
