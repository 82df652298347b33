// From the fitted P and Q to the arrays that are saved, which scorer.ts describes.
import type { Csr, Doubles, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { invertSymmetric } from '../../linalg/cholesky.js';
import { shiftRows } from '../../linalg/columns.js';
import { addToDiagonal, copyInto, diagonalOf, toFloats } from '../../linalg/elementwise.js';
import { gemm } from '../../linalg/products.js';
import { laplacianOf, shifted, shiftedDiagonal } from '../common/graph/laplacian.js';
import { solveColdRows } from '../common/graph/solve.js';
import { trainingError, type Side } from '../common/training-error.js';
import type { SmoothParameters } from './scorer.js';

/** Keeps a visitor's system well conditioned when the ratings are fitted exactly, or the users span few directions. */
const LEAST_NOISE = 0.01;
const LEAST_VARIANCE_SHARE = 1e-3;
const LEAST_VARIANCE = 1e-8;

interface FittedSide {
  readonly factors: Matrix;
  /** How many targets each entity had. */
  readonly counts: Int32Array;
  /** An entity without targets takes the mean of its neighbours here. */
  readonly graph?: SparseRows;
}

async function centred(
  space: Workspace,
  { factors, counts, graph }: FittedSide,
): Promise<{ mean: Floats; rest: Matrix }> {
  const present = Float32Array.from(counts, Math.sign);
  const mean = space.floats(factors.columns);
  space.kernels.addUpRows(factors, mean);
  space.kernels.shiftAndScale(mean, mean.length, 0, 1 / present.reduce((sum, one) => sum + one));
  const rest = copyInto(space, factors, space.matrix(factors.rows, factors.columns));
  await space.scopeAsync(async () => {
    shiftRows(
      space,
      rest,
      mean.read().map((value) => -value),
    );
    space.kernels.scaleRows(rest, space.floats(present));
    if (!graph) return;
    const laplacian = laplacianOf(space, graph);
    await solveColdRows(space, shifted(laplacian, 1, 0), shiftedDiagonal(laplacian, 1, 0), counts, rest);
  });
  return { mean, rest };
}

function withBiases(space: Workspace, factors: Matrix, otherMean: Floats): Side {
  const [product, biases] = [space.matrix(factors.rows, 1), space.floats(factors.rows)];
  space.kernels.multiplyByTranspose(
    0,
    factors.rows,
    factors,
    space.matrix(1, factors.columns).write(otherMean.read()),
    product,
  );
  space.kernels.readColumn(product, 0, biases);
  return { factors, biases };
}

async function visitorPrior(space: Workspace, users: Matrix, noise: number): Promise<Matrix> {
  const spread = space.doubleMatrix(users.columns, users.columns);
  await gemm(space, users, users, spread, { transposeA: true, factor: 1 / (users.rows * noise) });
  const trace = diagonalOf(spread).reduce((sum, variance) => sum + variance);
  await invertSymmetric(space, addToDiagonal(spread, (LEAST_VARIANCE_SHARE * trace) / users.columns + LEAST_VARIANCE));
  return toFloats(space, spread);
}

/** `ratings` are standardised by `units`. */
export async function parametersOf(
  space: Workspace,
  sides: FittedSide[],
  ratings: Csr,
  units: Doubles,
): Promise<SmoothParameters> {
  const [p, q] = [await centred(space, sides[0]), await centred(space, sides[1])];
  const [users, items] = [withBiases(space, p.rest, q.mean), withBiases(space, q.rest, p.mean)];
  const level = space.kernels.dot(p.mean, q.mean, p.mean.length);
  const raised = space.floats(items.biases.read().map((bias) => bias + level));
  const error = await trainingError(space, ratings, users, { ...items, biases: raised });
  const [offset, scale] = units.read();
  return {
    userFactors: users.factors,
    itemFactors: items.factors,
    userBiases: users.biases,
    itemBiases: items.biases,
    units: space.doubles([offset + scale * level, scale]),
    averageItem: q.mean,
    visitorPrior: await visitorPrior(space, users.factors, Math.max(error * error, LEAST_NOISE)),
  };
}
