// Full gradient steps, (4.7) to (4.10), on one side with the other fixed.
import type { Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { sparseProduct } from '../../linalg/columns.js';
import { addScaled } from '../../linalg/elementwise.js';
import { apply } from '../common/graph/operator.js';
import { residuals, type Side } from './factorization.js';
import type { KpmfOptions } from './options.js';

const ROWS_PER_RANGE = 2048;

export interface HalfStep {
  readonly side: Side;
  readonly fixed: Side;
  /** σ. */
  readonly noise: number;
  /** If the fixed side is integrated out: for each row, the summed covariances of its partners, packed. */
  readonly partnerCovariances?: Matrix;
}

/** (λS + partnerCovariances) · input, newly allocated. */
async function penaltyProduct(
  space: Workspace,
  { side, noise, partnerCovariances }: HalfStep,
  input: Matrix,
): Promise<Matrix> {
  const output = space.matrix(input.rows, input.columns);
  await apply(space, side.prior.precision, input, output);
  space.kernels.shiftAndScale(output.cells, output.cells.length, 0, side.strength(noise));
  if (partnerCovariances)
    await space.run('addPackedProducts', evenRanges(input.rows), partnerCovariances, input, output);
  return output;
}

/** σ²∇E = λSU − eV, newly allocated. */
export async function gradientOf(space: Workspace, half: HalfStep): Promise<Matrix> {
  const { side, fixed } = half;
  const gradient = await penaltyProduct(space, half, side.rows);
  await space.scopeAsync(async () => {
    addScaled(space, gradient, await sparseProduct(space, await residuals(space, side, fixed), fixed.rows), -1);
    space.kernels.shiftAndScaleColumns(gradient, space.floats(gradient.stride), side.free);
  });
  return gradient;
}

/** The gradient over the diagonal of the Hessian, so that rows with few ratings keep up with the rest. */
async function scaledDirection(space: Workspace, { side, fixed, noise }: HalfStep, gradient: Matrix): Promise<Matrix> {
  const direction = space.matrix(gradient.rows, gradient.columns);
  await space.scopeAsync(async () => {
    const { rows, columns } = fixed.rows;
    const squares = space.matrix(rows, columns);
    const scratch = space.scratch(squares.stride);
    await space.run('secondMoments', evenRanges(rows, ROWS_PER_RANGE), fixed.rows, squares, squares, scratch);
    await space.run('gatherSums', balancedRanges(side.ratings), side.ratings, squares, direction);
    const ranges = evenRanges(gradient.rows, ROWS_PER_RANGE);
    const diagonal = space.floats(side.prior.diagonal);
    await space.run('divideByCurvatures', ranges, gradient, diagonal, side.strength(noise), direction);
  });
  return direction;
}

/** E is quadratic in one side, so the best step along a line has a closed form. */
async function bestLength(space: Workspace, half: HalfStep, gradient: Matrix, direction: Matrix): Promise<number> {
  const { kernels } = space;
  const { ratings } = half.side;
  const along = ({ cells }: Matrix): number => kernels.dot(direction.cells, cells, cells.length);
  const changes = space.floats(ratings.entries);
  await space.run('dotsAtEntries', balancedRanges(ratings), ratings, direction, half.fixed.rows, changes);
  const curvature = kernels.dot(changes, changes, changes.length) + along(await penaltyProduct(space, half, direction));
  return curvature > 0 ? along(gradient) / curvature : 0;
}

export function descend(space: Workspace, half: HalfStep, { stepping, learningRate }: KpmfOptions): Promise<unknown> {
  return space.scopeAsync(async () => {
    const { rows } = half.side;
    const gradient = await gradientOf(space, half);
    if (stepping === 'constant') return addScaled(space, rows, gradient, -learningRate);
    const direction = await scaledDirection(space, half, gradient);
    return addScaled(space, rows, direction, -(await bestLength(space, half, gradient, direction)));
  });
}
