// The map Z from features to embedded rows: |XZ − U|² + α/2 tr(RZᵀZ) + β|Z|₁, where R = 1 − corr(U).
import type { Csr, DoubleMatrix, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { transposed } from '../../linalg/algebra.js';
import { symmetricEigen } from '../../linalg/eigen.js';
import { addScaled, addToDiagonal, diagonalOf, toFloats } from '../../linalg/elementwise.js';
import { operatorsOf } from '../../linalg/operators.js';
import { gemm, gemmSteps } from '../../linalg/products.js';
import { scoped, type Steps } from '../../linalg/steps.js';
import { apply, type Operator } from '../../models/common/graph/operator.js';
import { jacobi, solve } from '../../models/common/graph/solve.js';
import { overflow } from '../method.js';
import { START_RIDGE } from './embedding.js';
import { fista, type Composite } from './fista.js';

export interface MapOptions {
  readonly variant: 'convex' | 'published';
  readonly correlation: number;
  readonly sparsity: number;
  readonly steps: number;
}

const POWER_STEPS = 30;
/** Power iteration approaches the largest eigenvalue from below. */
const POWER_MARGIN = 1.1;
/** A column whose variance is below this share of its mean square is constant but for rounding. */
const CONSTANT_SHARE = 1e-10;

const dot = (space: Workspace, a: Matrix, b: Matrix): number => space.kernels.dot(a.cells, b.cells, a.cells.length);

/** R, and the typical standard deviation of U's columns. */
async function dissimilarities(space: Workspace, embedded: Matrix): Promise<{ matrix: DoubleMatrix; spread: number }> {
  const { rows, columns } = embedded;
  const [matrix, means] = [space.doubleMatrix(columns, columns), space.doubleMatrix(1, columns)];
  const ones = space.matrix(1, rows);
  ones.row(0).fill(1);
  await gemm(space, ones, embedded, means, { factor: 1 / rows });
  await gemm(space, embedded, embedded, matrix, { transposeA: true, factor: 1 / rows });
  const squares = diagonalOf(matrix);
  await gemm(space, means, means, matrix, { transposeA: true, factor: -1, accumulate: true });
  const variances = diagonalOf(matrix).map((variance, at) => (variance > CONSTANT_SHARE * squares[at] ? variance : 0));
  variances.forEach((own, a) => {
    const correlation = (covariance: number, b: number): number =>
      a === b ? 1 : own * variances[b] > 0 ? covariance / Math.sqrt(own * variances[b]) : 0;
    matrix.row(a).set(matrix.row(a).map((covariance, b) => 1 - correlation(covariance, b)));
  });
  return { matrix, spread: Math.sqrt(variances.reduce((sum, variance) => sum + variance) / columns) };
}

async function largestEigenvalue(space: Workspace, operator: Operator, size: number, key: number): Promise<number> {
  const [vector, product] = [space.matrix(size, 1), space.matrix(size, 1)];
  space.kernels.fillNormal(0, size, key, 1, product);
  let length = Math.sqrt(dot(space, product, product));
  for (let taken = 0; taken < POWER_STEPS && length > 0; taken++) {
    addScaled(space, vector, product, 1 / length, 0);
    await apply(space, operator, vector, product);
    length = Math.sqrt(dot(space, product, product));
  }
  return length;
}

export interface MapProblem extends Composite {
  /** Z starts at (XᵀX + γI)⁻¹XᵀU. */
  readonly start: Matrix;
  /** XᵀU. */
  readonly targets: Matrix;
  /** R, shifted in the convex variant. */
  readonly coupling: Matrix;
}

export async function mapProblem(
  space: Workspace,
  features: Csr,
  embedded: Matrix,
  options: MapOptions,
  key: number,
): Promise<MapProblem> {
  const { variant, correlation, sparsity } = options;
  const { matrix, spread } = await dissimilarities(space, embedded);
  const spectrum = symmetricEigen(space, matrix);
  // R has no trace, so it has a negative eigenvalue, along which the objective can fall for ever.
  const shift = variant === 'convex' ? -spectrum[spectrum.length - 1] : 0;
  const coupling = toFloats(space, addToDiagonal(matrix, shift));

  const [forward, backward] = operatorsOf(space, features);
  function* normalSteps(input: Matrix, output: Matrix): Steps {
    const between = space.matrix(features.rows, input.columns);
    yield* forward.times(input, between);
    yield* backward.times(between, output);
  }
  const normal: Operator = (input, output) => scoped(space, normalSteps(input, output));
  const curvature = POWER_MARGIN * (await largestEigenvalue(space, normal, features.columns, key));
  if (!Number.isFinite(curvature)) throw overflow('grople');

  const [start, targets] = [0, 1].map(() => space.matrix(features.columns, embedded.columns));
  await apply(space, backward.times, embedded, targets);
  await space.scopeAsync(async () => {
    const norms = space.floats(features.columns);
    space.scope(() => space.kernels.sparseSquaredNorms(transposed(space, features), norms));
    const preconditioner = jacobi(
      space,
      norms.read().map((norm) => norm + START_RIDGE),
      embedded.columns,
    );
    const operator: Operator = function* (input, output) {
      yield* normal(input, output);
      addScaled(space, output, input, START_RIDGE);
    };
    await solve(space, { operator, preconditioner }, targets, start, { steps: options.steps });
  });
  return {
    start,
    targets,
    coupling,
    lipschitz: 2 * curvature + correlation * Math.max(...spectrum.map((value) => Math.abs(value + shift))) || 1,
    *gradient(point, slopes) {
      yield* normal(point, slopes);
      addScaled(space, slopes, targets, -2, 2);
      if (correlation > 0) yield* gemmSteps(space, point, coupling, slopes, { factor: correlation, accumulate: true });
    },
    // The scale of U is an accident of λ₁ and λ₂, so β is measured in its spread.
    shrink: (point, stepSize) => space.kernels.shrinkCells(0, point.rows, point, sparsity * spread * stepSize),
  };
}

export interface FeatureMap {
  readonly map: Matrix;
  /** The correlation penalty's share of the objective's curvature along Z: about how far it shrinks Z. */
  readonly correlationShare: number;
}

export async function fitFeatureMap(
  space: Workspace,
  features: Csr,
  embedded: Matrix,
  options: MapOptions,
  key: number,
): Promise<FeatureMap> {
  const problem = await mapProblem(space, features, embedded, options, key);
  const { start: map, targets, coupling } = problem;
  await fista(space, problem, map, options.steps);
  const slopes = space.matrix(map.rows, map.columns);
  await apply(space, problem.gradient, map, slopes);
  const curvature = dot(space, map, addScaled(space, slopes, targets, 2));
  // If the objective curves downwards along Z itself, Z is on its way to infinity.
  if (options.variant === 'published' && !(curvature >= 0))
    throw new LowrankError(
      'DIVERGED',
      `grople's published objective has no minimum on these features. Lower correlation below ${options.correlation}, or set variant to "convex".`,
    );
  if (!space.kernels.allFinite(map.cells, map.cells.length)) throw overflow('grople');
  await gemm(space, map, coupling, slopes, { factor: options.correlation });
  return { map, correlationShare: dot(space, map, slopes) / (curvature || 1) };
}
