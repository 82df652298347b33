import type { Workspace } from '../../bindings/workspace.js';
import { LowrankError } from '../base/errors.js';
import { toDoubles, transposeInto } from './elementwise.js';
import { handleOf, type AnyMatrix } from './region.js';

/**
 * The eigenvalues of a symmetric matrix, largest first, from its upper triangle. If `vectors` is given, its columns
 * become the eigenvectors. It runs in f64 on this thread, at a cost cubic in the size.
 */
export function symmetricEigen(space: Workspace, matrix: AnyMatrix, vectors?: AnyMatrix): Float64Array {
  return space.scope(() => {
    const size = matrix.rows;
    const [copy, values, rows] = [toDoubles(space, matrix), space.doubles(size), space.doubleMatrix(size, size)];
    space.kernels.mirrorUpper(0, size, handleOf(space, copy));
    if (!space.kernels.solveEigenproblem(copy, values, rows, space.doubleMatrix(2, size)))
      throw new LowrankError('BAD_VALUE', 'A matrix could not be decomposed: its numbers are too large or not finite.');
    if (vectors) transposeInto(space, rows, vectors);
    return values.read();
  });
}
