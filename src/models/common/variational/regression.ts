// Bayesian linear regression on features, for several targets that share one diagonal prior.
import type { Csr, DoubleMatrix, Floats, Matrix } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { transposed } from '../../../linalg/algebra.js';
import { cholesky, invertFactored, logDeterminant } from '../../../linalg/cholesky.js';
import { sparseProduct } from '../../../linalg/columns.js';
import { addScaled, addToDiagonal, diagonalOf, toFloats } from '../../../linalg/elementwise.js';
import { gemmSync } from '../../../linalg/products.js';

const GREATEST_PRECISION = 1e10;

/** What the bound needs of one target's posterior, whose precision is H. */
interface Summary {
  /** The second moment of each coefficient. */
  readonly squares: Float64Array;
  /** ln|H|. */
  readonly logDeterminant: number;
  /** tr(gram · H⁻¹): the weighted sum of the variances of the fitted values. */
  readonly variance: number;
}

export class Regression {
  /** The coefficients, with a column for each target. */
  readonly means: DoubleMatrix;
  /** Of the target that was solved last. */
  readonly covariance: DoubleMatrix;
  /** The prior's diagonal, T. */
  readonly precisions: Float64Array;
  private readonly summaries: Summary[];

  private constructor(
    private readonly space: Workspace,
    private readonly byColumn: Csr,
    /** Σ weight · ffᵀ. */
    readonly gram: DoubleMatrix,
    targets: number,
  ) {
    const size = gram.rows;
    this.means = space.doubleMatrix(size, targets);
    this.covariance = addToDiagonal(space.doubleMatrix(size, size), 1);
    this.precisions = new Float64Array(size).fill(1);
    const variance = diagonalOf(gram).reduce((sum, cell) => sum + cell, 0);
    this.summaries = new Array(targets).fill({ squares: this.precisions.slice(), logDeterminant: 0, variance });
  }

  /** Each posterior starts as the prior, N(0, I). */
  static async start(space: Workspace, features: Csr, weights: Floats, targets: number): Promise<Regression> {
    const byColumn = transposed(space, features);
    const gram = space.doubleMatrix(features.columns, features.columns);
    await space.run('addWeightedGram', balancedRanges(byColumn), features, byColumn, weights, gram);
    return new Regression(space, byColumn, gram, targets);
  }

  get variances(): number[] {
    return this.summaries.map(({ variance }) => variance);
  }

  /** Σ f · values[row]ᵀ. */
  correlate(values: Matrix): Promise<Matrix> {
    return sparseProduct(this.space, this.byColumn, values);
  }

  /** The posterior means of the fitted values, for any rows of features. */
  fitted(features: Csr): Promise<Matrix> {
    return sparseProduct(this.space, features, toFloats(this.space, this.means));
  }

  /** H = T + weight · gram, and mean = H⁻¹ · rhs. */
  async solve(target: number, weight: number, rhs: DoubleMatrix): Promise<void> {
    const { space, covariance, precisions } = this;
    addToDiagonal(addScaled(space, covariance, this.gram, weight, 0), precisions);
    const logarithm = (await cholesky(space, covariance)) ? logDeterminant(space, covariance) : NaN;
    await invertFactored(space, covariance);
    const mean = space.scope(() => {
      const column = space.doubleMatrix(rhs.rows, 1);
      gemmSync(space, covariance, rhs, column);
      return column.read().values;
    });
    mean.forEach((value, at) => (this.means.row(at)[target] = value));
    const diagonal = diagonalOf(covariance);
    this.summaries[target] = {
      squares: diagonal.map((variance, at) => variance + mean[at] * mean[at]),
      logDeterminant: logarithm,
      // From tr(H · H⁻¹) = size.
      variance: diagonal.reduce((sum, variance, at) => sum + (1 - precisions[at] * variance), 0) / weight,
    };
  }

  /** The T that maximises the bound. It grows for a feature that explains nothing. */
  updatePrecisions(): void {
    const { summaries, precisions } = this;
    precisions.forEach((_, at) => {
      const total = summaries.reduce((sum, { squares }) => sum + squares[at], 0);
      precisions[at] = Math.min(GREATEST_PRECISION, summaries.length / total);
    });
  }

  /** The KL divergence of the posteriors from the prior. */
  divergence(): number {
    let twice = 0;
    const logPrior = this.precisions.reduce((sum, precision) => sum + this.space.kernels.scalarLog(precision), 0);
    for (const summary of this.summaries) {
      twice += summary.logDeterminant - logPrior;
      this.precisions.forEach((precision, at) => (twice += precision * summary.squares[at] - 1));
    }
    return twice / 2;
  }
}
