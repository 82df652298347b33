// The negative log posterior of an m × p matrix M, with m ≤ p, and its gradient:
//
//   E(M) = w/2 · ‖P(M − Y)‖² + c/2 · ln det(τ²I + MMᵀ)      P keeps the rated cells, and c = m + p + 2
//   G(M) = w · P(M − Y) + c · (τ²I + MMᵀ)⁻¹M
import type { Csr, DoubleMatrix } from '../../../bindings/arrays.js';
import { evenRanges, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { cholesky, logDeterminant, solveFactored } from '../../linalg/cholesky.js';
import { addScaled, addToDiagonal, copyInto, toDoubles } from '../../linalg/elementwise.js';
import { gemm } from '../../linalg/products.js';
import type { LangevinOptions } from './options.js';

const CELLS_PER_RANGE = 16_384;
const MOST_RIDGE_STEPS = 500;

export interface Measures {
  /** NaN from the ridge solve, which finds no determinant. */
  readonly energy: number;
  /** Over the rated cells. NaN if the matrix has overflowed. */
  readonly squaredError: number;
}

export class Energy {
  readonly ranges: Ranges;
  /** The latest (τ²I + MMᵀ)⁻¹M, from which the ridge solve starts. */
  private readonly solved: DoubleMatrix;

  constructor(
    private readonly space: Workspace,
    readonly ratings: Csr,
    private readonly options: Pick<LangevinOptions, 'variant' | 'dataWeight' | 'priorScale' | 'ridgeTolerance'>,
  ) {
    this.ranges = evenRanges(ratings.rows, CELLS_PER_RANGE / ratings.columns);
    this.solved = space.doubleMatrix(ratings.rows, ratings.columns);
  }

  /** Writes G(state) to `gradient`. */
  measure(state: DoubleMatrix, gradient: DoubleMatrix): Promise<Measures> {
    const { space, ratings, solved } = this;
    const { variant, dataWeight, priorScale } = this.options;
    const { rows, columns } = state;
    return space.scopeAsync(async () => {
      const system = space.doubleMatrix(rows, rows);
      await gemm(space, state, state, system, { transposeB: true });
      addToDiagonal(system, priorScale * priorScale);
      if (variant === 'ridge') await this.refine(system, state);
      else if (await cholesky(space, system)) await solveFactored(space, system, copyInto(space, state, solved));
      else return { energy: NaN, squaredError: NaN };

      const [priorWeight, sums] = [rows + columns + 2, space.doubles(rows)];
      await space.run('langevinGradient', this.ranges, state, solved, priorWeight, ratings, dataWeight, gradient, sums);
      const squaredError = space.kernels.sumDoubles(sums, rows);
      const logVolume = variant === 'ridge' ? NaN : logDeterminant(space, system);
      return { energy: (dataWeight * squaredError + priorWeight * logVolume) / 2, squaredError };
    });
  }

  /** Conjugate gradients on system · solved = state. No eigenvalue is below τ², so the residual bounds the error. */
  private async refine(system: DoubleMatrix, state: DoubleMatrix): Promise<void> {
    const { space, solved } = this;
    const { priorScale, ridgeTolerance } = this.options;
    const { frobeniusProduct } = space.kernels;
    const residual = toDoubles(space, state);
    await gemm(space, system, solved, residual, { factor: -1, accumulate: true });
    const [direction, image] = [toDoubles(space, residual), space.doubleMatrix(state.rows, state.columns)];
    const allowed = ridgeTolerance * priorScale * priorScale;
    let left = frobeniusProduct(residual, residual);
    for (let step = 0; step < MOST_RIDGE_STEPS && left > allowed * allowed * frobeniusProduct(solved, solved); step++) {
      await gemm(space, system, direction, image);
      const before = left;
      const length = before / frobeniusProduct(direction, image);
      addScaled(space, solved, direction, length);
      addScaled(space, residual, image, -length);
      left = frobeniusProduct(residual, residual);
      addScaled(space, direction, residual, 1, left / before);
    }
  }
}
