// Algorithms 1 and 3: q(X), q(Σ) and q(γ) are updated in turn.
import type { Csr, DoubleMatrix, Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { addScaled, addToDiagonal, copyInto, toFloats } from '../../linalg/elementwise.js';
import type { Options } from './options.js';
import { posteriorUpdates, type ColumnPosteriors } from './posteriors.js';

/** The shape a and the rate b of the prior on γ. */
const NOISE_PRIOR = 1e-10;
/** On noiseless data γ grows without limit, until ⟨XXᵀ⟩ is lost to cancellation. */
const LEAST_NOISE = 1e-6;
/** The relative change in the means at which they have settled. */
const TOLERANCE = 1e-5;

export class Inference implements ColumnPosteriors {
  readonly covariance: DoubleMatrix;
  readonly means: DoubleMatrix;
  readonly variances: Floats;
  /** The means of the last iteration that succeeded. */
  readonly estimate: Matrix;
  /** 1 / ⟨γ⟩. */
  noise: number;
  /** Whether the means have stopped moving, or rounding has made the next update fail. */
  settled = false;

  constructor(
    private readonly space: Workspace,
    readonly observed: Csr,
    private readonly inverseScale: DoubleMatrix,
    private readonly options: Pick<Options, 'variant' | 'regularization' | 'degrees'>,
  ) {
    const { rows: columns, columns: size, entries, values } = observed;
    this.noise = Math.max(LEAST_NOISE, space.kernels.dot(values, values, entries) / entries);
    this.covariance = addToDiagonal(space.doubleMatrix(size, size), this.noise);
    this.means = space.doubleMatrix(columns, size);
    this.variances = space.floats(entries);
    this.estimate = space.matrix(columns, size);
  }

  advance(): Promise<void> {
    const { space, observed, covariance, options } = this;
    return space.scopeAsync(async () => {
      const moments = space.doubleMatrix(covariance.rows, covariance.rows);
      const squaredError = await space.scopeAsync(() =>
        posteriorUpdates[options.variant](space, this, this.noise, moments),
      );
      if (!Number.isFinite(squaredError)) {
        this.settled = true;
        return;
      }
      addScaled(space, moments, this.inverseScale, options.regularization);
      addScaled(space, covariance, moments, 1 / (options.degrees + observed.rows), 0);
      this.noise = Math.max(LEAST_NOISE, (NOISE_PRIOR + squaredError / 2) / (NOISE_PRIOR + observed.entries / 2));
      this.acceptMeans();
    });
  }

  private acceptMeans(): void {
    const { space, estimate } = this;
    const fresh = toFloats(space, this.means);
    const { cells } = fresh;
    const change = space.kernels.squaredDistance(cells, estimate.cells, cells.length);
    this.settled = change <= TOLERANCE * TOLERANCE * space.kernels.dot(cells, cells, cells.length);
    copyInto(space, fresh, estimate);
  }
}
