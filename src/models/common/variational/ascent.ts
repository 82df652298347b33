// Coordinate ascent on the evidence lower bound of
//
//   rating ~ N(user factors · item factors + user's linear term + item's linear term, 1 / noisePrecision)
//
// with a full covariance for each user and item. Each update maximises the bound over one block, in any order.
import type { Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import {
  emptyEvidence,
  gatherEvidence,
  isotropic,
  solveRows,
  summedVariance,
  type Evidence,
  type Gaussians,
} from '../moments.js';
import { trainingError } from '../training-error.js';
import { residualSums } from './fold-in.js';
import type { LinearTerm } from './linear-terms.js';
import { LEAST_NOISE_VARIANCE } from './options.js';
import type { Population } from './population.js';
import type { FactorPrior } from './priors.js';

export class Side<OwnPrior extends FactorPrior = FactorPrior> {
  readonly factors: Gaussians;
  /** Σ ln|covariance|. */
  logDeterminants: number;

  constructor(
    space: Workspace,
    readonly population: Population,
    readonly prior: OwnPrior,
    readonly term: LinearTerm,
    means: Matrix,
    variance: number,
  ) {
    this.factors = isotropic(space, means, variance);
    this.logDeterminants = means.rows * means.columns * space.kernels.scalarLog(variance);
  }
}

export class Ascent<Own extends Side = Side> {
  /** The items' sufficient statistics. They serve both the item update and the squared error. */
  private readonly itemEvidence: Evidence;
  private usersMoved = true;
  private readonly entries: number;

  constructor(
    private readonly space: Workspace,
    readonly users: Own,
    readonly items: Own,
    public noisePrecision: number,
  ) {
    this.itemEvidence = emptyEvidence(space, items.factors.means.rows, items.factors.means.columns);
    this.entries = users.population.ratings.entries;
  }

  updateFactors(side: Own): Promise<void> {
    const { space } = this;
    const { rows, columns } = side.factors.means;
    return space.scopeAsync(async () => {
      const evidence = side === this.items ? this.itemEvidence : emptyEvidence(space, rows, columns);
      await this.gather(side, evidence);
      side.logDeterminants = await solveRows(space, evidence, this.noisePrecision, side.prior, side.factors);
      this.usersMoved = side === this.users;
    });
  }

  updateLinearTerm(side: Own): Promise<void> {
    const { space } = this;
    const { factors, term } = this.opposite(side);
    return space.scopeAsync(async () => {
      if (!side.term.update) return;
      const sums = space.floats(side.factors.means.rows);
      await residualSums(space, side.population.ratings, side.factors.means, factors.means, term.biases, sums);
      await side.term.update(sums, this.noisePrecision);
    });
  }

  /** The posterior expectation of the sum of squared errors. */
  async squaredError(): Promise<number> {
    const { space, users, items, itemEvidence } = this;
    if (this.usersMoved) await this.gather(items, itemEvidence);
    const [left, right] = [users, items].map(({ factors, term }) => ({ factors: factors.means, biases: term.biases }));
    const error = await trainingError(space, users.population.ratings, left, right);
    const posteriorVariance = await summedVariance(
      space,
      items.population.ratings,
      items.factors,
      users.factors,
      itemEvidence,
    );
    return this.entries * error * error + posteriorVariance + users.term.variance() + items.term.variance();
  }

  updateNoise(squaredError: number): void {
    this.noisePrecision = 1 / Math.max(LEAST_NOISE_VARIANCE, squaredError / this.entries);
  }

  /** The evidence lower bound for each rating. */
  bound(squaredError: number): number {
    const { noisePrecision, entries } = this;
    let total =
      (entries * this.space.kernels.scalarLog(noisePrecision / (2 * Math.PI)) - noisePrecision * squaredError) / 2;
    for (const { prior, term, factors, logDeterminants } of [this.users, this.items])
      total += logDeterminants / 2 - prior.divergence(factors) - term.divergence();
    return total / entries;
  }

  private opposite(side: Own): Own {
    return side === this.users ? this.items : this.users;
  }

  private gather(side: Own, evidence: Evidence): Promise<void> {
    const fixed = this.opposite(side);
    const targets = { ratings: side.population.ratings, rowBiases: side.term.biases, columnBiases: fixed.term.biases };
    return gatherEvidence(this.space, targets, fixed.factors, evidence);
  }
}
