// Priors on one side's factors: diagonal, or Gaussian-Wishart around a regression on features.
import type { DoubleMatrix, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { sumOf } from '../../../linalg/algebra.js';
import { choleskySync, invertSymmetricSync, logDeterminant } from '../../../linalg/cholesky.js';
import { shiftRows } from '../../../linalg/columns.js';
import { addScaled, addToDiagonal, copyInto, diagonalOf, toDoubles, toFloats } from '../../../linalg/elementwise.js';
import { gemmSync } from '../../../linalg/products.js';
import { totalMoment, type Gaussians, type Prior } from '../moments.js';
import { isDescribed, type Population } from './population.js';
import { Regression } from './regression.js';

/** γ = γ₀ / (γ₀ + 1) at the paper's γ₀ = 1. It is what remains of each entity's own prior mean, once integrated out. */
const GAMMA = 0.5;

export interface ServedPrior {
  /** One row: the prior mean at zero features. */
  readonly centre: Matrix;
  /** What each feature adds to it. */
  readonly featureMap?: Matrix;
}

export interface FactorPrior extends Prior {
  /** The KL divergence of the factors and of the prior's own posteriors, plus ½ Σ ln|covariance|. */
  divergence(factors: Gaussians): number;
  updatePrecision(factors: Gaussians): void;
  serve(): ServedPrior;
}

export function meanRowInDoubles(space: Workspace, matrix: Matrix): Float64Array {
  const totals = space.doubles(matrix.stride);
  space.kernels.totalRows(matrix, totals);
  return totals.read(matrix.columns).map((total) => total / matrix.rows);
}

/** Mean zero, and a precision for each factor. */
export function diagonalPrior(space: Workspace, rank: number, start: number): FactorPrior {
  const precision = addToDiagonal(space.matrix(rank, rank), start);
  const squaresOf = (factors: Gaussians): Float64Array => space.scope(() => diagonalOf(totalMoment(space, factors)));
  return {
    precision,
    updatePrecision(factors) {
      squaresOf(factors).forEach((squares, k) => (precision.row(k)[k] = factors.means.rows / squares));
    },
    divergence(factors) {
      const [squares, count] = [squaresOf(factors), factors.means.rows];
      return (
        sumOf(diagonalOf(precision).map((own, k) => own * squares[k] - count * (1 + space.kernels.scalarLog(own)))) / 2
      );
    },
    serve: () => ({ centre: space.matrix(1, rank) }),
  };
}

export interface Hyperparameters {
  readonly rank: number;
  /** W₀ = scale · I. */
  readonly scale: number;
  /** The special case with m₀ = 0 and one precision for all factors, which is then a point estimate. */
  readonly isotropic: boolean;
}

/** u ~ N(m₀ + Aᵀf, (γΛ)⁻¹), with Λ ~ Wishart(W₀, rank) and each column of A ~ N(0, T⁻¹). */
export class Hierarchy implements FactorPrior {
  /** γ · E[Λ]. */
  readonly precision: Matrix;
  readonly means: Matrix;
  private readonly centre: Float32Array;

  private constructor(
    private readonly space: Workspace,
    private readonly population: Population,
    private readonly settings: Hyperparameters,
    readonly regression?: Regression,
  ) {
    const { rank } = settings;
    this.precision = addToDiagonal(space.matrix(rank, rank), Math.sqrt(rank));
    this.means = space.matrix(population.rated.length, rank);
    this.centre = new Float32Array(rank);
  }

  static async start(space: Workspace, population: Population, settings: Hyperparameters): Promise<Hierarchy> {
    if (!isDescribed(population)) return new Hierarchy(space, population, settings);
    const ones = space.floats(population.rated.length).fill(1);
    const regression = await Regression.start(space, population.ratedFeatures, ones, settings.rank);
    return new Hierarchy(space, population, settings, regression);
  }

  /** q(a_k) for each column in turn. The off-diagonal precisions couple it to the newest values of the others. */
  updateCoefficients(factors: Gaussians): Promise<void> {
    const { space, regression, population, precision, means, centre } = this;
    const { rank } = this.settings;
    return space.scopeAsync(async () => {
      if (!regression || !isDescribed(population)) return;
      const centred = shiftRows(
        space,
        toFloats(space, factors.means),
        centre.map((value) => -value),
      );
      const correlations = await regression.correlate(centred);
      const size = correlations.rows;
      const [weights, others, rhs] = [rank, size, size].map((rows) => space.doubleMatrix(rows, 1));
      for (let k = 0; k < rank; k++) {
        gemmSync(space, correlations, weights.write(precision.row(k)), rhs);
        weights.row(k).fill(0);
        gemmSync(space, regression.means, weights, others);
        gemmSync(space, regression.gram, others, rhs, { factor: -1, accumulate: true });
        await regression.solve(k, precision.row(k)[k], rhs);
      }
      shiftRows(space, copyInto(space, await regression.fitted(population.ratedFeatures), means), centre);
    });
  }

  /** m₀. */
  updateCentre(factors: Gaussians): void {
    if (this.settings.isotropic) return;
    const { space, centre } = this;
    const shift = space.scope(() => meanRowInDoubles(space, this.deviations(factors)));
    shift.forEach((value, k) => (centre[k] += value));
    shiftRows(space, this.means, shift);
  }

  /** q(Λ). */
  updatePrecision(factors: Gaussians): void {
    const { space, precision, means } = this;
    const { rank, scale, isotropic } = this.settings;
    space.scope(() => {
      const scatter = this.scatter(factors);
      precision.cells.fill(0);
      if (isotropic) return void addToDiagonal(precision, (means.rows * rank) / sumOf(diagonalOf(scatter)));
      invertSymmetricSync(space, addToDiagonal(scatter, 1 / (GAMMA * scale)));
      addScaled(space, precision, toFloats(space, scatter), rank + means.rows);
    });
  }

  divergence(factors: Gaussians): number {
    const { space, precision } = this;
    const { rank, isotropic } = this.settings;
    const count = this.means.rows;
    return space.scope(() => {
      const [scatter, factor] = [this.scatter(factors).read().values, toDoubles(space, precision)];
      const trace = sumOf(factor.read().values.map((cell, at) => cell * scatter[at]));
      const logarithm = choleskySync(space, factor) ? logDeterminant(space, factor) : NaN;
      const own = (isotropic ? 0 : this.wishartTerms(logarithm)) + (this.regression?.divergence() ?? 0);
      return (trace - count * (rank + logarithm)) / 2 + own;
    });
  }

  serve(): ServedPrior {
    const { space, centre, regression } = this;
    return {
      centre: space.matrix(1, centre.length).write(centre),
      featureMap: regression && toFloats(space, regression.means),
    };
  }

  /** The divergence that comes from Λ, given ln|γ E[Λ]|. With ν = ν₀ + count, every E ln|Λ| in the bound cancels. */
  private wishartTerms(logarithm: number): number {
    const { scalarLog, scalarLogGamma } = this.space.kernels;
    const { rank, scale } = this.settings;
    const freedom = rank + this.means.rows;
    const trace = sumOf(diagonalOf(this.precision)) / (GAMMA * scale);
    let total = (trace - rank * (logarithm - rank * scalarLog(GAMMA * scale))) / 2;
    total += (rank * (freedom * (scalarLog(freedom) - 1) - this.means.rows * scalarLog(2))) / 2;
    for (let k = 0; k < rank; k++) total += scalarLogGamma((rank - k) / 2) - scalarLogGamma((freedom - k) / 2);
    return total;
  }

  private deviations(factors: Gaussians): Matrix {
    return addScaled(this.space, toFloats(this.space, factors.means), this.means, -1);
  }

  /** R = Σ E[(u − m₀ − Aᵀf)(u − m₀ − Aᵀf)ᵀ]. */
  private scatter(factors: Gaussians): DoubleMatrix {
    const moment = totalMoment(this.space, { means: this.deviations(factors), covariances: factors.covariances });
    return addToDiagonal(moment, this.regression?.variances ?? 0);
  }
}
