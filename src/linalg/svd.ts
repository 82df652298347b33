// Truncated SVD. Tall matrices stay in f32; their Gram matrices, which square the condition number, are f64.
import type { Csr, DoubleMatrix, Matrix } from '../../bindings/arrays.js';
import { evenRanges } from '../../bindings/ranges.js';
import type { Workspace } from '../../bindings/workspace.js';
import { solveTriangularSteps } from './cholesky.js';
import { symmetricEigen } from './eigen.js';
import { addScaled, addToDiagonal, diagonalOf, toDoubles } from './elementwise.js';
import { operatorsOf, type FactorPair, type Operator } from './operators.js';
import { gemmSteps, type ProductForm } from './products.js';
import { handleOf, type AnyMatrix } from './region.js';
import { scoped, step, synchronous, threaded, type Steps } from './steps.js';

export interface SvdOptions {
  /** Names the random start. */
  readonly key?: number;
  /** Power iterations. Each costs two products with the matrix; a flat spectrum needs more of them. */
  readonly iterations?: number;
  /** Vectors carried beyond the rank. */
  readonly oversampling?: number;
  /** Of a sparse source, where the caller has it. */
  readonly transpose?: Csr;
}

/** Below this share of the largest, a singular value is the rounding error of f32. */
const NOISE_SHARE = 1e-6;
/** Up to this many columns, decomposing a pair exactly costs about as much as iterating, or less. */
const EXACT_PAIR_COLUMNS = 512;

function* productOf(space: Workspace, a: AnyMatrix, b: AnyMatrix, form: ProductForm = {}): Steps<DoubleMatrix> {
  const product = space.doubleMatrix(form.transposeA ? a.columns : a.rows, form.transposeB ? b.rows : b.columns);
  yield* gemmSteps(space, a, b, product, form);
  return product;
}

const gramOf = (space: Workspace, tall: Matrix): Steps<DoubleMatrix> =>
  productOf(space, tall, tall, { transposeA: true });

/** R with RᵀR = gram, and a zero row for each column that depends on those before it. */
function rootOf(space: Workspace, gram: DoubleMatrix): DoubleMatrix {
  const root = toDoubles(space, gram);
  space.kernels.factorRegion(handleOf(space, root), NOISE_SHARE * NOISE_SHARE);
  return root;
}

/** Writes an orthonormal basis of the columns of `vectors`, and returns their squared singular values. */
function* orthonormalize(space: Workspace, vectors: Matrix, basis: Matrix): Steps<Float64Array> {
  const gram = yield* gramOf(space, vectors);
  const inverse = addToDiagonal(space.doubleMatrix(gram.rows, gram.rows), 1);
  yield* solveTriangularSteps(space, rootOf(space, gram), inverse);
  yield* gemmSteps(space, vectors, inverse, basis);
  return symmetricEigen(space, gram);
}

interface Spectrum {
  readonly values: Float64Array;
  /** The leading eigenvectors, each divided by its singular value `power` times. Zero where that value is. */
  vectors(power: number): DoubleMatrix;
}

/** The `rank` largest square roots of a Gram matrix's eigenvalues, with zeros for any that are noise or missing. */
function leadingSpectrum(space: Workspace, gram: DoubleMatrix, rank: number, noise = 0): Spectrum {
  const all = space.doubleMatrix(gram.rows, gram.rows);
  const squares = symmetricEigen(space, gram, all);
  const floor = Math.max(noise, NOISE_SHARE * Math.sqrt(Math.max(0, squares[0] ?? 0)));
  const kept = squares
    .slice(0, rank)
    .map(Math.sqrt)
    .filter((value) => value > floor);
  const values = new Float64Array(rank);
  values.set(kept);
  return {
    values,
    vectors(power) {
      const scaled = space.doubleMatrix(gram.rows, rank);
      const divisors = kept.map((value) => [1, value, value * value][power]);
      for (let row = 0; row < gram.rows; row++) {
        const cells = all.row(row);
        scaled.row(row).set(divisors.map((divisor, column) => cells[column] / divisor));
      }
      return scaled;
    },
  };
}

/** With BᵀB = RᵀR, the product ABᵀ has the singular values and left vectors of ARᵀ. */
function* exactPairSvd(space: Workspace, { a, b }: FactorPair, left: Matrix, right: Matrix): Steps<Float64Array> {
  const [gramA, gramB] = [yield* gramOf(space, a), yield* gramOf(space, b)];
  const root = rootOf(space, gramB);
  const half = yield* productOf(space, gramA, root, { transposeB: true });
  // The terms of the product may cancel, and then its own largest value says nothing about what is noise.
  const squaresB = diagonalOf(gramB);
  const termSizes = Math.sqrt(diagonalOf(gramA).reduce((sum, square, k) => sum + square * squaresB[k], 0));
  const spectrum = leadingSpectrum(
    space,
    yield* productOf(space, root, half),
    left.columns,
    (NOISE_SHARE / 10) * termSizes,
  );
  yield* gemmSteps(space, a, yield* productOf(space, root, spectrum.vectors(1), { transposeA: true }), left);
  yield* gemmSteps(space, b, yield* productOf(space, half, spectrum.vectors(2)), right);
  return spectrum.values;
}

/**
 * Fills `basis` with the leading row space, by power iteration on AᵀA − shift · I. The shift rises towards half of
 * the least eigenvalue in the basis, which speeds convergence on a flat spectrum. `image` is working room.
 */
function* findRowSpace(
  space: Workspace,
  [matrix, transpose]: Operator[],
  basis: Matrix,
  image: Matrix,
  { key = 0, iterations = 4 }: SvdOptions,
): Steps {
  const vectors = space.matrix(basis.rows, basis.columns);
  yield step('fillNormal', evenRanges(image.rows), key, 1, image);
  yield* transpose.times(image, vectors);
  for (let iteration = 0, shift = 0; iteration < iterations; iteration++) {
    const squares = yield* scoped(space, orthonormalize(space, vectors, basis));
    const least = squares[squares.length - 1];
    if (iteration > 0 && least > NOISE_SHARE * NOISE_SHARE * squares[0])
      shift = Math.max(shift, (shift + Math.sqrt(least)) / 2);
    yield* matrix.times(basis, image);
    yield* transpose.times(image, vectors);
    addScaled(space, vectors, basis, -shift);
  }
  // One pass leaves nearly dependent columns only roughly orthogonal.
  const rough = space.matrixOver(image.cells.part(0, basis.cells.length), basis.rows, basis.columns);
  yield* orthonormalize(space, vectors, rough);
  yield* orthonormalize(space, rough, basis);
}

/** The first operator has at least as many rows as columns, so the basis lies on the shorter side. */
function* tallSvd(
  space: Workspace,
  operators: Operator[],
  left: Matrix,
  right: Matrix,
  options: SvdOptions,
): Steps<Float64Array> {
  const [matrix, transpose] = operators;
  const width = Math.min(transpose.rows, left.columns + (options.oversampling ?? 16));
  const [basis, image] = [space.matrix(transpose.rows, width), space.matrix(matrix.rows, width)];
  if (width === transpose.rows) addToDiagonal(basis, 1);
  else yield* scoped(space, findRowSpace(space, operators, basis, image, options));
  yield* matrix.times(basis, image);
  const spectrum = leadingSpectrum(space, yield* gramOf(space, image), left.columns);
  yield* gemmSteps(space, image, spectrum.vectors(1), left);
  yield* gemmSteps(space, basis, spectrum.vectors(0), right);
  return spectrum.values;
}

export function truncatedSvdSteps(
  space: Workspace,
  source: Csr | Matrix | FactorPair,
  left: Matrix,
  right: Matrix,
  options: SvdOptions = {},
): Steps<Float64Array> {
  if ('a' in source && source.a.columns <= EXACT_PAIR_COLUMNS) return exactPairSvd(space, source, left, right);
  const [matrix, transpose] = operatorsOf(space, source, options.transpose);
  return matrix.rows >= transpose.rows
    ? tallSvd(space, [matrix, transpose], left, right, options)
    : tallSvd(space, [transpose, matrix], right, left, options);
}

/**
 * Writes orthonormal columns and returns values, largest first, with source ≈ left · diag(values) · rightᵀ. The rank
 * is the width of `left` and `right`. Past the rank of the source, values and columns are zero.
 */
export const truncatedSvd = threaded(truncatedSvdSteps);
export const truncatedSvdSync = synchronous(truncatedSvdSteps);
