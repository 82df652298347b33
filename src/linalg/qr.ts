import { DoubleMatrix } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { copyInto, transposedDoubles, transposeInto } from './elementwise.js';
import type { AnyMatrix } from './region.js';
import { step, type Steps } from './steps.js';

/**
 * Replaces A with Q, and writes the square, upper triangular R, where A = QR. A column that depends on those before
 * it, to the precision of A, gives a zero column of Q and a zero row of R. The other columns are orthonormal.
 */
export function* thinQrSteps(space: Workspace, a: AnyMatrix, r?: AnyMatrix): Steps {
  const [basis, coordinates] = [transposedDoubles(space, a), space.doubleMatrix(a.columns, a.columns)];
  const overlaps = space.doubles(a.columns);
  const tolerance = a instanceof DoubleMatrix ? 1e-13 : 1e-6;
  // Each column needs those before it, and a step of one range stays on the calling thread.
  for (let column = 0; column < a.columns; column++)
    yield step('orthonormalizeRows', Int32Array.of(column, column + 1), basis, tolerance, coordinates, overlaps);
  transposeInto(space, basis, a);
  if (r) copyInto(space, coordinates, r);
}
