// Alternating ridge regressions on the smoothed targets: the paper's updates (6) and (7).
import type { Csr, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { crossProduct } from '../../linalg/algebra.js';
import { invertSymmetric } from '../../linalg/cholesky.js';
import { scaleColumns } from '../../linalg/columns.js';
import { addToDiagonal, copyInto } from '../../linalg/elementwise.js';
import { gemm } from '../../linalg/products.js';
import { truncatedSvd } from '../../linalg/svd.js';
import { randomFactors } from '../common/start.js';
import { trainingError } from '../common/training-error.js';
import type { Targets } from './targets.js';

const STARTING_DEVIATION = 0.3;

export interface Factorization {
  /** P, then Q. An entity without targets has zeros. */
  readonly factors: readonly Matrix[];
  /** Updates P, then Q, and returns J for each filled cell. */
  sweep(iteration: number): Promise<number>;
}

const sumOfSquares = ({ kernels }: Workspace, values: Floats): number => kernels.dot(values, values, values.length);

/** Each row has its own Gram matrix, over the cells that it has. */
function sparseSweep(
  space: Workspace,
  targets: readonly Csr[],
  factors: Matrix[],
  penalty: number,
): () => Promise<number> {
  const rank = factors[0].columns;
  const prior = addToDiagonal(space.matrix(rank, rank), penalty);
  const scratch = space.scratch(space.kernels.normalEquationsScratch(rank));
  const [users, items] = factors.map((own) => ({ factors: own, biases: space.floats(own.rows) }));
  return async () => {
    for (const [side, own] of targets.entries())
      await space.run(
        'solveRidgeRows',
        balancedRanges(own, rank),
        own,
        factors[1 - side],
        prior,
        factors[side],
        scratch,
      );
    const error = await trainingError(space, targets[0], users, items);
    const size = sumOfSquares(space, factors[0].cells) + sumOfSquares(space, factors[1].cells);
    return error * error * targets[0].entries + penalty * size;
  };
}

/** All rows share one Gram matrix. */
function denseSweep(
  space: Workspace,
  targets: Matrix,
  outer: number,
  factors: Matrix[],
  penalty: number,
): () => Promise<number> {
  const rank = factors[0].columns;
  const energy = sumOfSquares(space, targets.cells);
  const solve = (side: number): Promise<number> =>
    space.scopeAsync(async () => {
      const [own, fixed] = [factors[side], factors[1 - side]];
      const rhs = space.matrix(own.rows, rank);
      if (side === outer) await space.run('multiply', evenRanges(own.rows, 64), targets, fixed, rhs);
      else await crossProduct(space, targets, fixed, rhs);
      const gram = space.doubleMatrix(rank, rank);
      await gemm(space, fixed, fixed, gram, { transposeA: true });
      if (!(await invertSymmetric(space, addToDiagonal(gram, penalty)))) return NaN;
      await gemm(space, rhs, gram, own);
      await space.run('flushTiny', evenRanges(own.rows), own);
      // At the minimum of a ridge regression, its error and penalty add up to ‖targets‖² − solution · rhs.
      return (
        energy - space.kernels.dot(own.cells, rhs.cells, rhs.cells.length) + penalty * sumOfSquares(space, fixed.cells)
      );
    });
  return async () => {
    await solve(0);
    return Math.max(0, await solve(1));
  };
}

/**
 * Rewrites Q as V√s, where U s Vᵀ is the SVD of PQᵀ. With U√s that is the same product at the least penalty, which
 * the updates alone would take hundreds of sweeps to find. P is about to be solved for, so it is left.
 */
function balance(space: Workspace, [p, q]: Matrix[]): Promise<void> {
  return space.scopeAsync(async () => {
    const right = space.matrix(q.rows, q.columns);
    const values = await truncatedSvd(space, { a: p, b: q }, space.matrix(p.rows, p.columns), right);
    copyInto(space, scaleColumns(space, right, values.map(Math.sqrt)), q);
  });
}

export async function factorization(
  space: Workspace,
  targets: Targets,
  rank: number,
  penalty: number,
  key: number,
): Promise<Factorization> {
  const [users, items] = targets.counts;
  const factors = [space.matrix(users.length, rank), await randomFactors(space, key, items, rank, STARTING_DEVIATION)];
  const cells = users.reduce((sum, count) => sum + count, 0);
  const sweep =
    'sparse' in targets
      ? sparseSweep(space, targets.sparse, factors, penalty)
      : denseSweep(space, targets.dense, targets.outer, factors, penalty);
  return {
    factors,
    async sweep(iteration) {
      if (iteration > 0) await balance(space, factors);
      return (await sweep()) / cells;
    },
  };
}
