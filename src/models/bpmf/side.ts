// The chain's state for all users or all items, and the sums from which their averages come.
import type { Csr, Floats, Matrix, Struct } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { crossProduct } from '../../linalg/algebra.js';
import { columnsOf, joinColumns, product, splitJoint } from '../../linalg/columns.js';
import { addScaled } from '../../linalg/elementwise.js';
import { randomFactors } from '../common/start.js';
import { buildFeatures, type FeatureSources, type SideFeatures } from './features.js';
import { LEAST_VARIANCE, RegressedPrior } from './prior.js';

const STARTING_DEVIATION = 0.1;
/** An entity's noise weight has the prior Gamma(this, rate this). */
const WEIGHT_SHAPE = 5;
/** The coarsest rounding of the other side, in deviations of the noise. */
const MOST_ROUNDING = 0.01;

/** The mean of zzᵀ over ratings, for z = (factors, 1): what turns an error in a joint row into one in predictions. */
export async function secondMoment(space: Workspace, factors: Matrix, counts: Int32Array): Promise<Matrix> {
  const moment = space.matrix(factors.columns + 1, factors.columns + 1);
  return space.scopeAsync(() => {
    const entries = counts.reduce((sum, count) => sum + count);
    const design = joinColumns(space, factors.rows, [factors, space.floats(factors.rows).fill(1)]);
    space.kernels.scaleRows(design, space.floats(new Float32Array(counts).map((count) => Math.sqrt(count / entries))));
    return crossProduct(space, design, design, moment);
  });
}

export class ChainSide {
  /** The mean of each joint row given everything else. Averaging it is less noisy than averaging its draw. */
  readonly means: Matrix;
  readonly factors: Matrix;
  readonly biases: Floats;
  readonly weights: Floats;
  readonly handle: Struct<'WeightedSide'>;
  /** Sums over the kept sweeps: of biases, of the variance that an entity adds to predictions, and of 1 / weight. */
  readonly sums: Record<'biases' | 'variances' | 'noises', Floats>;
  private noises: Float32Array;

  private constructor(
    private readonly space: Workspace,
    readonly ratings: Csr,
    readonly features: SideFeatures,
    readonly prior: RegressedPrior,
    readonly draws: Matrix,
  ) {
    const { rows, columns } = draws;
    this.means = space.matrix(rows, columns);
    this.factors = space.matrix(rows, columns - 1);
    this.biases = space.floats(rows);
    this.weights = space.floats(rows).fill(1);
    this.noises = this.weights.read();
    this.handle = space.struct('WeightedSide', this);
    this.sums = { biases: space.floats(rows), variances: space.floats(rows), noises: space.floats(rows) };
    splitJoint(space, draws, this.factors, this.biases);
  }

  static async start(space: Workspace, sources: FeatureSources, rank: number, key: KeyMaker): Promise<ChainSide> {
    const features = await buildFeatures(space, sources, key('features'));
    const { warm, warmCount, counts } = features;
    const gram = await crossProduct(space, warm, warm, space.matrix(warm.columns, warm.columns));
    const prior = new RegressedPrior(space, warm, gram, warmCount, rank + 1);
    return new ChainSide(
      space,
      sources.ratings,
      features,
      prior,
      await randomFactors(space, key('start'), counts, rank + 1, STARTING_DEVIATION),
    );
  }

  /** τ · w for each entity. */
  scaledWeights(noisePrecision: number): Floats {
    const scaled = this.space.floats(this.weights.length);
    this.space.kernels.addScaledValues(scaled, this.weights, scaled.length, noisePrecision);
    return scaled;
  }

  /** Null where the ratings are so precise that the rounding would show. */
  private rounded(noisePrecision: number): Struct<'RoundedSide'> | null {
    const { space, draws } = this;
    const words = space.ints((draws.rows + 1) * space.kernels.roundedRowWords(draws.columns));
    const rounded = space.struct('RoundedSide', { words, roots: space.floats(draws.rows), unit: 0 });
    return space.kernels.roundSide(this.handle, rounded) * Math.sqrt(noisePrecision) < MOST_ROUNDING ? rounded : null;
  }

  /** Draws the prior, then every joint row. */
  draw(
    other: ChainSide,
    noisePrecision: number,
    key: KeyMaker,
    holdPrecision: boolean,
    overRelaxation: number,
  ): Promise<void> {
    const { space, ratings, prior, draws } = this;
    return space.scopeAsync(async () => {
      await prior.draw(draws, key, noisePrecision, holdPrecision);
      const rhs = await product(space, this.features.warm, prior.rhsMap);
      const { kernels } = space;
      const scratch = space.scratch(
        kernels.normalEquationsScratch(draws.columns) + kernels.roundedPanelScratch(draws.columns),
      );
      const ranges = balancedRanges(ratings, draws.columns);
      await space.run(
        'sampleRows',
        ranges,
        ratings,
        other.handle,
        other.rounded(noisePrecision),
        this.scaledWeights(noisePrecision),
        prior.precision,
        rhs,
        key('rows'),
        holdPrecision ? 0 : -overRelaxation,
        this.means,
        draws,
        scratch,
      );
      splitJoint(space, draws, this.factors, this.biases);
    });
  }

  /** `squares` has each entity's squared residuals, weighted by the other side. */
  drawWeights(squares: Floats, noisePrecision: number, key: number): void {
    const { space, weights } = this;
    const { counts } = this.features;
    const shapes = new Float32Array(counts).map((count) => WEIGHT_SHAPE + count / 2);
    const rates = squares
      .read()
      .map((sum, entity) => WEIGHT_SHAPE + (noisePrecision * (sum + LEAST_VARIANCE * counts[entity])) / 2);
    space.kernels.fillGammaEach(key, space.floats(shapes), space.floats(rates), weights, weights.length);
    this.noises = rates.map((rate, entity) => rate / (shapes[entity] - 1));
  }

  addToSums(other: ChainSide): Promise<void> {
    const { space, sums, draws, means } = this;
    return space.scopeAsync(async () => {
      const values = space.floats(draws.rows);
      space.kernels.readColumn(means, means.columns - 1, values);
      space.kernels.addScaledValues(sums.biases, values, values.length, 1);
      space.kernels.addScaledValues(sums.noises, values.write(this.noises), values.length, 1);
      const errors = addScaled(space, columnsOf(space, draws, 0, draws.columns), means, -1);
      const moment = await secondMoment(space, other.factors, other.features.counts);
      space.kernels.addRowDots(errors, await product(space, errors, moment), sums.variances);
    });
  }
}
