import { withWorkspace } from '../../../bindings/workspace.js';
import { checkInteger, checkKeys } from '../../base/checks.js';
import { choleskySync, solveFactoredSync } from '../cholesky.js';
import { truncatedSvdSync } from '../svd.js';
import {
  badInput,
  checkDense,
  checkSparse,
  checkSquare,
  checkSymmetric,
  isDouble,
  isSparse,
  notPositiveDefinite,
  placeDense,
  placeSparse,
  shapeOf,
  type DenseMatrix,
  type FloatArray,
  type SparseMatrix,
  type Wider,
} from './matrices.js';
import { keyOf } from './seeds.js';

/** The upper triangular U with UᵀU = matrix. Throws NOT_POSITIVE_DEFINITE if there is none. */
export function cholesky<Values extends FloatArray>(matrix: DenseMatrix<Values>): DenseMatrix<Wider<Values>>;
export function cholesky(matrix: DenseMatrix): DenseMatrix {
  checkSymmetric('matrix', matrix);
  return withWorkspace((space) => {
    const factor = placeDense(space, matrix);
    if (!choleskySync(space, factor)) throw notPositiveDefinite('matrix');
    return factor.read();
  });
}

function checkFactor(factor: DenseMatrix): void {
  checkSquare('factor', factor);
  const { rows, values } = factor;
  for (let row = 0; row < rows; row++) {
    const diagonal = row * (rows + 1);
    if (values[diagonal] <= 0 || values.subarray(row * rows, diagonal).some((value) => value !== 0))
      throw badInput(
        `factor must be upper triangular with a positive diagonal, and row ${row} is not. Pass the result of cholesky.`,
      );
  }
}

/** The x with A · x = b, for each column of b, where `factor` is `cholesky(A)`. */
export function choleskySolve<A extends FloatArray, B extends FloatArray>(
  factor: DenseMatrix<A>,
  b: DenseMatrix<B>,
): DenseMatrix<Wider<A, B>>;
export function choleskySolve(factor: DenseMatrix, b: DenseMatrix): DenseMatrix {
  checkFactor(factor);
  checkDense('b', b);
  if (b.rows !== factor.rows)
    throw badInput(`factor is ${shapeOf(factor)} and b is ${shapeOf(b)}, but their rows must match.`);
  return withWorkspace((space) => {
    const double = isDouble(factor.values) || isDouble(b.values);
    const solution = placeDense(space, b, double);
    solveFactoredSync(space, placeDense(space, factor, double), solution);
    return solution.read();
  });
}

export interface SvdOptions {
  rank: number;
  /** Power iterations. The default is 4; a flat spectrum needs more. */
  iterations?: number;
  /** The default is 0. */
  seed?: number;
}

/** matrix ≈ left · diag(singularValues) · rightᵀ. */
export interface Svd {
  left: DenseMatrix<Float32Array>;
  singularValues: Float64Array;
  right: DenseMatrix<Float32Array>;
}

const MAX_RANK = 4096;

/** Values of at most 1 in size, whose squares then neither overflow nor vanish in single precision. */
function normalized(values: FloatArray): { scale: number; values: Float32Array } {
  let scale = Number.MIN_VALUE;
  for (let at = 0; at < values.length; at++) scale = Math.max(scale, Math.abs(values[at]));
  const scaled = new Float32Array(values.length);
  for (let at = 0; at < values.length; at++) scaled[at] = values[at] / scale;
  return { scale, values: scaled };
}

/** The leading singular values and vectors, by a randomised method in single precision. */
export function truncatedSvd(matrix: DenseMatrix | SparseMatrix, options: SvdOptions): Svd {
  checkKeys(options, ['rank', 'iterations', 'seed'], 'truncatedSvd');
  const rank = checkInteger('rank', options.rank, 1, MAX_RANK);
  const iterations =
    options.iterations === undefined ? undefined : checkInteger('iterations', options.iterations, 0, 1000);
  const key = keyOf('svd', options.seed);
  if (isSparse(matrix)) checkSparse('matrix', matrix);
  else checkDense('matrix', matrix);
  const { rows, columns } = matrix;
  const { scale, values } = normalized(matrix.values);
  return withWorkspace((space) => {
    const [left, right] = [space.matrix(rows, rank), space.matrix(columns, rank)];
    const source = isSparse(matrix) ? placeSparse(space, matrix, values) : space.matrix(rows, columns).write(values);
    const singularValues = truncatedSvdSync(space, source, left, right, { key, iterations }).map(
      (value) => value * scale,
    );
    return { left: left.read(), singularValues, right: right.read() };
  });
}
