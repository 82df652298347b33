// The paper's Gibbs sampler, whose prior switches off the factors that the data do not need. On standardised ratings:
//
//   y_ui ~ N(u·v + the two biases, σ²)      u_k, v_k ~ N(0, γ_k)      γ_k ~ InverseGamma(a, b · σ)
//
// The biases are an addition. Each side's have a γ of their own.
import type { Csr, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { crossProduct, rowCounts, transposed } from '../../linalg/algebra.js';
import { joinColumns, splitJoint } from '../../linalg/columns.js';
import { addToDiagonal, diagonalOf } from '../../linalg/elementwise.js';
import { gemm } from '../../linalg/products.js';
import { randomFactors } from '../common/start.js';
import { trainingError } from '../common/training-error.js';

/** The paper's a and b. */
const PRIOR_SHAPE = 1;
const PRIOR_RATE = 0.01;
const STARTING_DEVIATION = 0.3;
const STARTING_NOISE_VARIANCE = 0.3;
/** Single precision could not factor a row's equations with less. */
const LEAST_NOISE_VARIANCE = 1e-5;
/** γ and σ wait this many sweeps, or they would switch off factors that have not yet found their direction. */
const HELD_SWEEPS = 2;

interface Side {
  readonly ratings: Csr;
  /** How many of its rows have ratings. The others stay at zero. */
  readonly rated: number;
  /** Factors followed by the bias: the latest draw, and the mean from which it was drawn. */
  readonly draws: Matrix;
  readonly means: Matrix;
  readonly factors: Matrix;
  readonly biases: Floats;
  /** 1 / γ for each column of `draws`. */
  readonly precisions: Float32Array;
}

async function startSide(space: Workspace, ratings: Csr, rank: number, key: number): Promise<Side> {
  const counts = rowCounts(ratings.offsets.read());
  const draws = await randomFactors(space, key, counts, rank + 1, STARTING_DEVIATION);
  const [factors, biases] = [space.matrix(ratings.rows, rank), space.floats(ratings.rows)];
  splitJoint(space, draws, factors, biases);
  return {
    ratings,
    rated: counts.filter((count) => count > 0).length,
    draws,
    means: space.matrix(ratings.rows, rank + 1),
    factors,
    biases,
    precisions: new Float32Array(rank + 1).fill(1 / (STARTING_DEVIATION * STARTING_DEVIATION)),
  };
}

export class Gibbs {
  noiseVariance = STARTING_NOISE_VARIANCE;
  private sweeps = 0;

  private constructor(
    private readonly space: Workspace,
    private readonly key: KeyMaker,
    private readonly users: Side,
    private readonly items: Side,
  ) {}

  static async start(space: Workspace, byUser: Csr, rank: number, key: KeyMaker): Promise<Gibbs> {
    const users = await startSide(space, byUser, rank, key('users'));
    return new Gibbs(space, key, users, await startSide(space, transposed(space, byUser), rank, key('items')));
  }

  /** Those whose variance in a cell, γ², stands out from the noise over the ratings of a typical user or item. */
  get factorsInUse(): number {
    const { users, items } = this;
    const least = Math.sqrt((this.noiseVariance * (users.rated + items.rated)) / users.ratings.entries);
    return users.precisions.subarray(0, -1).filter((precision) => 1 / precision > least).length;
  }

  sweep(): Promise<void> {
    const { space, users, items } = this;
    return space.scopeAsync(async () => {
      await this.drawRows(items, users, 'item rows');
      await this.drawRows(users, items, 'user rows');
      if (++this.sweeps <= HELD_SWEEPS) return;
      const { entries } = users.ratings;
      const error = await trainingError(space, users.ratings, users, items);
      const [noisePrecision] = this.drawGamma(
        'noise',
        [1 + entries / 2],
        [(entries * (error * error + LEAST_NOISE_VARIANCE)) / 2],
      );
      this.noiseVariance = 1 / noisePrecision;
      await this.drawPrecisions();
    });
  }

  /** Adds `factor` times every cell's estimate, given the items' latest draw, to a matrix of users × items. */
  addEstimates(total: Matrix, factor: number): Promise<void> {
    const { space, users, items } = this;
    const ones = ({ biases }: Side): Floats => space.floats(biases.length).fill(1);
    return space.scopeAsync(() =>
      gemm(
        space,
        joinColumns(space, total.rows, [users.means, ones(users)]),
        joinColumns(space, total.columns, [items.factors, ones(items), items.biases]),
        total,
        { transposeB: true, accumulate: true, factor },
      ),
    );
  }

  private async drawRows(own: Side, other: Side, purpose: string): Promise<void> {
    const { space } = this;
    const { rows, columns } = own.draws;
    await space.run(
      'sampleRows',
      balancedRanges(own.ratings, columns),
      own.ratings,
      space.struct('WeightedSide', { ...other, weights: space.floats(other.biases.length).fill(1) }),
      null,
      space.floats(rows).fill(1 / this.noiseVariance),
      addToDiagonal(space.matrix(columns, columns), own.precisions),
      space.matrix(rows, columns),
      this.key(purpose, this.sweeps),
      0,
      own.means,
      own.draws,
      space.scratch(space.kernels.normalEquationsScratch(columns)),
    );
    splitJoint(space, own.draws, own.factors, own.biases);
  }

  private async drawPrecisions(): Promise<void> {
    const { space, users, items } = this;
    const rank = users.factors.columns;
    const squaresOf = async ({ draws }: Side): Promise<Float64Array> =>
      diagonalOf(await crossProduct(space, draws, draws, space.matrix(rank + 1, rank + 1)));
    const [ofUsers, ofItems] = [await squaresOf(users), await squaresOf(items)];
    const counts = [...Array<number>(rank).fill(users.rated + items.rated), users.rated, items.rated];
    const squares = [...ofUsers.subarray(0, rank).map((sum, k) => sum + ofItems[k]), ofUsers[rank], ofItems[rank]];
    const drawn = this.drawGamma(
      'precisions',
      counts.map((count) => PRIOR_SHAPE + count / 2),
      squares.map((sum) => PRIOR_RATE * Math.sqrt(this.noiseVariance) + sum / 2),
    );
    users.precisions.set(drawn.subarray(0, rank + 1));
    items.precisions.set([...drawn.subarray(0, rank), drawn[rank + 1]]);
  }

  private drawGamma(purpose: string, shapes: number[], rates: number[]): Float32Array {
    const { space } = this;
    const values = space.floats(rates);
    space.kernels.fillGammaEach(this.key(purpose, this.sweeps), space.floats(shapes), values, values, rates.length);
    return values.read();
  }
}
