// Algorithm 1: steps over the batches, then fresh samples for each side to feed to the other.
import type { Doubles } from '../../../bindings/arrays.js';
import { transposed } from '../../linalg/algebra.js';
import { scoped, type Steps } from '../../linalg/steps.js';
import type { TrainingContext } from '../../training/method.js';
import { adam } from '../common/neural/optimizers.js';
import { unitsOf } from '../common/standardized.js';
import { nestedLoss, sequentialLoss, type Loss, type SideBatch } from './objective.js';
import type { Options } from './options.js';
import { Side } from './side.js';

/** Adam's β₁ and β₂. They are lower than usual, since each side's target moves whenever the other is resampled. */
const MEAN_MEMORY = 0.7;
const SQUARE_MEMORY = 0.95;

export class Training {
  readonly units: Doubles;
  /** Users, then items. */
  readonly sides: readonly [Side, Side];
  private readonly descents: readonly ((rate: number) => Steps)[];
  private draws = 0;
  /** The share of the divergences' weights that is in force. */
  private annealed = 1;

  constructor(private readonly context: TrainingContext<Options>) {
    const { space, data, options } = context;
    this.units = unitsOf(space, data);
    // Products of clipped embeddings cannot fall below zero, so there zero is the lowest rating.
    if (options.nonnegative) this.units.write([data.values.min]);
    const byItem = space.scope(() => transposed(space, space.csr(data.matrix)).read());
    this.sides = [new Side(context, 0, data.matrix, this.units), new Side(context, 1, byItem, this.units)];
    this.descents = this.sides.map(({ weights, blocks }) => {
      const [ofLayers, ofBlocks] = [weights, blocks].map((all) => adam(space, all, MEAN_MEMORY, SQUARE_MEMORY));
      return function* (rate) {
        yield* ofLayers(rate);
        // One weight of the feedback branch is a sum over `rank` weights of a block, so their steps must be smaller.
        yield* ofBlocks(rate / Math.sqrt(options.rank));
      };
    });
  }

  /** Returns the loss, added up over the steps. */
  *iterate(iteration: number): Steps<Loss> {
    const { learningRate, iterations, annealing, batching } = this.context.options;
    const rate = learningRate * (1 - iteration / iterations);
    this.annealed = Math.min(1, (iteration + 1) / (iterations * annealing));
    const losses = yield* batching === 'nested' ? this.nested(rate) : this.sequential(rate);
    const total = (name: keyof Loss): number => losses.reduce((sum, loss) => sum + loss[name], 0);
    return { squaredError: total('squaredError'), divergence: total('divergence') };
  }

  private *nested(rate: number): Steps<Loss[]> {
    const { space } = this.context;
    const [users, items] = this.sides;
    const [userBatches, itemBatches] = [users.batches.length, items.batches.length];
    const losses = [];
    // Every pair of batches comes once, along the diagonals, so that consecutive steps share neither.
    for (let shift = 0; shift < itemBatches; shift++) {
      for (let at = 0; at < userBatches; at++) {
        // Each is visited once for every batch of the other side, so a visit takes a share of its divergence.
        const batches = [
          this.sideBatch(0, at, itemBatches),
          this.sideBatch(1, (at + shift) % itemBatches, userBatches),
        ] as const;
        losses.push(yield* scoped(space, nestedLoss(space, ...batches)));
        for (const descend of this.descents) yield* descend(rate);
      }
    }
    yield* users.encodeAll(items.sample);
    yield* items.encodeAll(users.sample);
    for (const side of this.sides) yield* side.resample(this.nextKey());
    return losses;
  }

  private *sequential(rate: number): Steps<Loss[]> {
    const { space } = this.context;
    const losses = [];
    for (const [which, side] of this.sides.entries()) {
      const other = this.sides[1 - which];
      for (let at = 0; at < side.batches.length; at++) {
        const loss = yield* scoped(space, sequentialLoss(space, this.sideBatch(which, at, 1), other));
        // Every rating is met once from each side.
        losses.push({ ...loss, squaredError: loss.squaredError / 2 });
        yield* this.descents[which](rate);
      }
      yield* side.encodeAll(other.sample);
      yield* side.resample(this.nextKey());
    }
    return losses;
  }

  private sideBatch(which: number, batch: number, visits: number): SideBatch {
    const { regularization, itemRegularization } = this.context.options;
    const side = this.sides[which];
    const weight = ([regularization, itemRegularization][which] * this.annealed) / visits;
    return { side, batch: side.batches[batch], weight, key: this.nextKey() };
  }

  private nextKey(): number {
    return this.context.key('noise', this.draws++);
  }
}
