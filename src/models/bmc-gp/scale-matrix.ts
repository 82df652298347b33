// The three scale matrices W of the Wishart prior. Only their inverses are ever needed.
import type { DoubleMatrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { invertSymmetric } from '../../linalg/cholesky.js';
import { addToDiagonal } from '../../linalg/elementwise.js';
import { gemm } from '../../linalg/products.js';
import type { Options } from './options.js';

/** The paper's θ² and ε̂. */
const SQUARED_WIDTH = 3;
const LAPLACIAN_RIDGE = 1e-6;
/** Edges longer than this weigh less than the rounding error of a degree. */
const LONGEST_EDGE = 11;

/** Equation 10. F is inverted and then squared, because FᵀF has the square of its condition number. */
async function invertSecondDifference(space: Workspace, inverse: DoubleMatrix): Promise<void> {
  const negated = addToDiagonal(space.doubleMatrix(inverse.rows, inverse.rows), 2);
  for (let row = 1; row < negated.rows; row++) negated.row(row - 1)[row] = -1;
  await invertSymmetric(space, negated);
  await gemm(space, negated, negated, inverse, { transposeA: true });
}

/** Equations 12 and 13. */
async function invertLaplacian(space: Workspace, inverse: DoubleMatrix): Promise<void> {
  const degrees = new Float64Array(inverse.rows).fill(LAPLACIAN_RIDGE);
  for (let length = 1; length <= LONGEST_EDGE; length++) {
    const weight = space.kernels.scalarExp(-(length * length) / SQUARED_WIDTH);
    for (let row = 0; row + length < inverse.rows; row++) {
      inverse.row(row)[row + length] = -weight;
      degrees[row] += weight;
      degrees[row + length] += weight;
    }
  }
  await invertSymmetric(space, addToDiagonal(inverse, degrees));
}

export async function inverseScale(
  space: Workspace,
  kind: Options['scaleMatrix'],
  size: number,
): Promise<DoubleMatrix> {
  const inverse = space.doubleMatrix(size, size);
  if (kind === 'identity') return addToDiagonal(inverse, 1);
  await space.scopeAsync(() => (kind === 'laplacian' ? invertLaplacian : invertSecondDifference)(space, inverse));
  return inverse;
}
