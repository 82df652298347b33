// All users, or all items: their rows X, and the prior ½ tr(XᵀW X) with W = coupling · L + ridge · I.
import type { Csr, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges, splitByCost } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { sparseProduct } from '../../linalg/columns.js';
import { step } from '../../linalg/steps.js';
import { laplacianOf, shifted, type Laplacian } from '../common/graph/laplacian.js';
import { apply, type Operator } from '../common/graph/operator.js';
import { solve } from '../common/graph/solve.js';

/** Ratings whose rows stay in the first-level cache between their two uses. */
const RATINGS_AT_ONCE = 128;

export interface Prior {
  readonly laplacian: Laplacian;
  readonly coupling: number;
  readonly ridge: number;
}

export interface GraphSide {
  readonly ratings: Csr;
  readonly rows: Matrix;
  /** 1 for each column that is learned, and 0 for the constant that meets the other side's biases. */
  readonly free: Floats;
  readonly prior: Prior;
}

/** The diagonal of the Hessian without its Laplacian term, and the reciprocal of the whole diagonal. */
export async function hessianDiagonal(
  space: Workspace,
  { ratings, rows, free, prior }: GraphSide,
  fixed: Matrix,
): Promise<{ curvatures: Matrix; preconditioner: Matrix }> {
  const [curvatures, preconditioner] = [0, 1].map(() => space.matrix(rows.rows, rows.columns));
  await space.run('ratingCurvatures', balancedRanges(ratings), ratings, fixed, prior.ridge, free, curvatures);
  const ranges = evenRanges(rows.rows, 4096);
  await space.run(
    'invertCurvatures',
    ranges,
    curvatures,
    prior.laplacian.diagonal,
    prior.coupling,
    free,
    preconditioner,
  );
  return { curvatures, preconditioner };
}

function hessian(space: Workspace, { ratings, prior }: GraphSide, fixed: Matrix): Operator {
  const { laplacian, coupling, ridge } = prior;
  const { adjacency, diagonal } = laplacian;
  const edgesBefore = adjacency.offsets.view();
  const work = ratings.offsets.view().map((ratingsBefore, row) => ratingsBefore + (edgesBefore[row] >> 1));
  const ranges = splitByCost(work, Math.max(balancedRanges(ratings).length, laplacian.ranges.length) - 1, 2);
  const dots = space.scratch(RATINGS_AT_ONCE);
  return function* (input, output) {
    yield step(
      'multiplyGraphHessian',
      ranges,
      ratings,
      fixed,
      adjacency,
      diagonal,
      coupling,
      ridge,
      input,
      output,
      dots,
      RATINGS_AT_ONCE,
    );
  };
}

/** Conjugate-gradient steps on the whole side at once, from where it stands. */
export function improveSide(space: Workspace, side: GraphSide, fixed: Matrix, steps: number): Promise<void> {
  return space.scopeAsync(async () => {
    const { preconditioner } = await hessianDiagonal(space, side, fixed);
    const system = { operator: hessian(space, side, fixed), preconditioner, coupled: true };
    await solve(space, system, await sparseProduct(space, side.ratings, fixed), side.rows, { steps });
    space.kernels.flushTiny(0, side.rows.rows, side.rows);
  });
}

/** Rebuilds the Laplacian in the memory that it has, which holds any subset of the original edges. */
export function replaceEdges(space: Workspace, { prior }: GraphSide, graph: SparseRows): void {
  const { adjacency, diagonal } = prior.laplacian;
  adjacency.offsets.write(graph.offsets);
  adjacency.indices.write(graph.indices);
  adjacency.values.write(graph.values);
  diagonal.write(space.scope(() => laplacianOf(space, graph).diagonal.read()));
}

/** tr(XᵀW X) over the learned columns. */
export function penalty(space: Workspace, { rows, free, prior }: GraphSide): Promise<number> {
  return space.scopeAsync(async () => {
    const gradients = space.matrix(rows.rows, rows.columns);
    await apply(space, shifted(prior.laplacian, prior.coupling, prior.ridge), rows, gradients);
    space.kernels.shiftAndScaleColumns(gradients, space.floats(rows.stride), free);
    return space.kernels.dot(rows.cells, gradients.cells, gradients.cells.length);
  });
}
