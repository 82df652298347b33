// All users, or all items: their two encoders, their batches, and the embeddings that they feed to the other side.
import type { Doubles, Ints, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { evenRanges, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickSparseRows } from '../../data/interactions.js';
import { scoped, step, type Steps } from '../../linalg/steps.js';
import type { TrainingContext } from '../../training/method.js';
import { activate, backThroughActivation, weightsOf, type SparseBatch } from '../common/neural/dense.js';
import { backThroughGaussian, drawGaussian } from '../common/neural/gaussian.js';
import { blankLike, randomWeights, trainable, type Weights } from '../common/neural/weights.js';
import { flatten, hasBlocks, layerShapes, startingEncoder, type Encoder } from './architecture.js';
import { inputsOf, withTransposes, type Inputs } from './batch.js';
import { backThroughEncoder, encode, type Pass } from './encoder.js';
import type { Options } from './options.js';
import { backThroughPrior, embeddingsOf, startingPrior, type Prior } from './prior.js';

const STARTING_DEVIATION = 0.1;
const BLOCK_DEVIATION = 0.005;
/** Of the two encoders. Variances start at an eighth of the prior's, so that noise does not drown the first gradients. */
const STARTING_OUTPUTS = [0, -2];
const PARTNERS_PER_RANGE = 64;

export interface Batch {
  /** Where its members start in the side's order. */
  readonly first: number;
  readonly members: Ints;
  readonly inputs: Inputs<SparseBatch>;
}

/** The posteriors of a batch, with one sample from each. */
export interface Drawn {
  readonly passes: readonly [means: Pass, logVariances: Pass];
  /** In the prior's standard units. */
  readonly standard: Matrix;
  readonly sample: Weights;
}

export interface Posteriors {
  readonly means: Matrix;
  readonly logVariances: Matrix;
}

export class Side {
  /** For the means, then for the variances. */
  readonly encoders: readonly Encoder<Weights>[];
  /** Φ₀ of each encoder, if the variant has it. */
  readonly blocks: readonly Weights[];
  readonly prior: Prior<Weights>;
  readonly batches: Batch[] = [];
  /** Each member's place in the order that the batches cut up. */
  readonly places: Ints;
  /** The last sample of every embedding. */
  readonly sample: Matrix;
  readonly posteriors: Posteriors;

  private readonly space: Workspace;
  private readonly options: Options;

  /** `which` is 0 for users and 1 for items. */
  constructor(context: TrainingContext<Options>, which: number, ratings: SparseRows, units: Doubles) {
    const { space, options } = context;
    [this.space, this.options] = [space, options];
    const key = (purpose: string, copy = 0): number => context.key(`${['user', 'item'][which]} ${purpose}`, copy);
    const batchSize = [options.batchSize, options.itemBatchSize][which];
    const { rows, columns: partners } = ratings;
    const { rank } = options;
    const shapes = layerShapes(options, partners);
    this.encoders = STARTING_OUTPUTS.map((output, copy) =>
      startingEncoder(space, shapes, (name) => key(name, copy), output),
    );
    const blocksFor = (_: Encoder, copy: number): Weights =>
      randomWeights(space, key('blocks', copy), partners * rank, shapes.feedback[0].outputs, BLOCK_DEVIATION);
    this.blocks = hasBlocks(options) ? this.encoders.map(blocksFor) : [];
    this.prior = startingPrior(space, options, which);

    this.sample = space.matrix(rows, rank);
    space.kernels.fillNormal(0, rows, key('start'), STARTING_DEVIATION, this.sample);
    this.posteriors = { means: space.matrix(rows, rank), logVariances: space.matrix(rows, rank) };

    this.places = space.ints(rows);
    space.kernels.fillPermutation(key('batches'), this.places, rows);
    const order = new Int32Array(rows);
    this.places.view().forEach((place, member) => (order[place] = member));
    for (let first = 0; first < rows; first += batchSize) {
      const members = order.subarray(first, first + batchSize);
      const inputs = withTransposes(space, inputsOf(space, pickSparseRows(ratings, members), units, options));
      this.batches.push({ first, members: space.ints(members), inputs });
    }
  }

  /** All that is learned, apart from the blocks. */
  get weights(): Weights[] {
    const projections = this.blocks.map((_, which) => this.projection(which));
    const layers = this.encoders
      .flatMap(flatten)
      .flatMap(weightsOf)
      .filter((weights) => !projections.includes(weights));
    return this.options.priorMeans === 'learned' ? [...layers, this.prior.means] : layers;
  }

  /** Brings the feedback branches up to date with the blocks and with the partners' embeddings. */
  private *project(feedback: Matrix): Steps {
    for (const [which, { values }] of this.blocks.entries())
      yield step('projectByBlocks', partnerRanges(feedback), feedback, values, this.projection(which).values);
  }

  *draw(batch: Batch, feedback: Matrix, key: number): Steps<Drawn> {
    yield* this.project(feedback);
    const passes = yield* this.encodeBatch(batch, feedback);
    const { standard, sample } = yield* this.drawFrom(key, { means: passes[0].output, logVariances: passes[1].output });
    return { passes, standard, sample: trainable(this.space, sample) };
  }

  /** From the loss's gradient at the sample, writes every gradient of loss + weight · KL, and returns weight · KL. */
  *back({ passes, standard, sample }: Drawn, feedback: Matrix, weight: number): Steps<number> {
    const { space } = this;
    const [means, logVariances] = passes.map(({ output }) => trainable(space, output));
    yield* backThroughPrior(space, this.options, this.prior, sample);
    const divergence = yield* backThroughGaussian(
      space,
      { means, logVariances },
      { ...sample, values: standard },
      weight,
    );
    yield* backThroughActivation('logSigmoid', logVariances.values, logVariances.gradient);
    for (const [which, { gradient }] of [means, logVariances].entries())
      yield* scoped(space, backThroughEncoder(space, this.encoders[which], passes[which], gradient));
    for (const [which, { gradient }] of this.blocks.entries())
      yield step('backThroughBlocks', partnerRanges(feedback), feedback, this.projection(which).gradient, gradient);
    return weight * divergence;
  }

  /** Writes everybody's posterior. */
  *encodeAll(feedback: Matrix, { means, logVariances }: Posteriors = this.posteriors): Steps {
    const { space } = this;
    yield* this.project(feedback);
    for (const batch of this.batches) {
      const mark = space.mark();
      const passes = yield* this.encodeBatch(batch, feedback);
      [means, logVariances].forEach((all, which) => space.kernels.placeRows(passes[which].output, batch.members, all));
      space.release(mark);
    }
  }

  *resample(key: number): Steps {
    const { sample } = yield* this.drawFrom(key, this.posteriors);
    this.sample.cells.write(sample.cells.view());
  }

  private projection(which: number): Weights {
    return this.encoders[which].feedback[0].weights;
  }

  private *encodeBatch({ inputs }: Batch, feedback: Matrix): Steps<Drawn['passes']> {
    const { space, options, encoders } = this;
    const means = yield* encode(space, options, encoders[0], inputs, feedback);
    const logVariances = yield* encode(space, options, encoders[1], inputs, feedback);
    yield* activate('logSigmoid', logVariances.output);
    return [means, logVariances];
  }

  private *drawFrom(key: number, { means, logVariances }: Posteriors): Steps<{ standard: Matrix; sample: Matrix }> {
    const standard = blankLike(this.space, means);
    yield* drawGaussian(key, means, logVariances, standard);
    return { standard, sample: yield* embeddingsOf(this.space, this.options, this.prior, standard) };
  }
}

const partnerRanges = ({ rows }: Matrix): Ranges => evenRanges(rows, PARTNERS_PER_RANGE);
