// The matrix A whose singular vectors describe the items, and the lengths that those vectors are given.
import type { Csr, Doubles, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Feedback } from '../../data/feedback.js';
import { raise, uploadSignals } from '../common/item-item/signals.js';
import type { Scaling } from '../common/strengths.js';

/** Of the mean degree. It keeps small, isolated groups of users and items from taking the leading vectors. */
const ADDED_TO_DEGREES = 0.5;

function inverseRoots(space: Workspace, sums: Doubles): Floats {
  const degrees = sums.read();
  const present = degrees.reduce((count, degree) => count + Number(degree > 0), 0);
  const added = (ADDED_TO_DEGREES * space.kernels.sumDoubles(sums, sums.length)) / Math.max(1, present);
  return raise(space, space.floats(degrees.map((degree) => degree + added)), -0.5);
}

export function uploadNormalized(
  space: Workspace,
  rows: SparseRows,
  feedback: Feedback,
  scaling: Scaling,
  units: Doubles,
): Csr {
  const signals = uploadSignals(space, rows, feedback, scaling, units);
  space.scope(() => {
    const [userSums, itemSums] = [space.doubles(rows.rows), space.doubles(rows.columns)];
    space.kernels.rowAndColumnSums(signals, userSums, itemSums);
    space.kernels.scaleEntries(signals, inverseRoots(space, userSums), inverseRoots(space, itemSums), false);
  });
  return signals;
}

export function squaredLengths(space: Workspace, vectors: Matrix): Floats {
  const squares = space.floats(vectors.rows);
  space.kernels.squaredNorms(vectors, squares);
  return squares;
}

/** Raises the length of each row to a power, in place. A row of zeros stays so. */
export function raiseLengths(space: Workspace, vectors: Matrix, power: number): void {
  space.scope(() => space.kernels.scaleRows(vectors, raise(space, squaredLengths(space, vectors), (power - 1) / 2)));
}
