// Passes of Adagrad over segments of the histories. A step has two halves, and each is spread over the threads.
import { padded, type Csr, type Doubles, type Floats, type Ints, type Struct } from '../../../bindings/arrays.js';
import { eachOf, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import type { DataShape } from '../../data/observations.js';
import { within } from '../../serving/options.js';
import { eventCount, type SequenceOptions } from './options.js';
import { DECAYS, modelStruct, WINDOW, type SequenceParameters } from './parameters.js';

import type { Schedule } from './schedule.js';
/** Positions that share their negatives. */
const SHARD_SIZE = 256;
const MOST_SHARDS = 8;
/** Masking an event costs far less than averaging it, so it looks further back. */
const MASK_WINDOW = 4 * WINDOW;

/** Small logs need many steps more than they need threads. */
const shardsFor = (positions: number): number => within(2 * Math.floor(positions / 50_000), 2, MOST_SHARDS);

const rowsPerShard = (negatives: number): number => 2 * SHARD_SIZE + padded(negatives) + DECAYS;

export function descentBytes(data: DataShape, { rank, negatives }: SequenceOptions, threads: number): number {
  const [events, width] = [eventCount(data), padded(rank)];
  const rows = shardsFor(events) * rowsPerShard(negatives);
  const scratch =
    SHARD_SIZE * (8 * width + 2 * negatives + 48) + 3 * (negatives + 8) * (width + 1) + 2 * rows + 3 * data.items;
  return 4 * (3 * events + data.users + 6 * data.items + rows * (width + 2) + threads * scratch);
}

export interface DescentPlan {
  readonly schedule: Schedule;
  /** Negatives are drawn in proportion to these. */
  readonly drawWeights: Float32Array;
  /** How many times each item counts as a negative. By default, once. */
  readonly emphasis?: Float32Array;
  /** Not zero for the items that may move. With it, the gates stay as they are. */
  readonly moving?: Ints;
}

function negativeSampler(
  space: Workspace,
  { drawWeights: weights, emphasis }: DescentPlan,
  draws: number,
): { sampler: Struct<'AliasRows'>; drawWeights: Floats } {
  const { length } = weights;
  const items = space.ints(new Int32Array(length).map((_, item) => item));
  const slots = space.csrOver(space.ints([0, length]), items, space.floats(length), length);
  const totals = space.doubles(1);
  const sampler = space.struct('AliasRows', { slots, aliases: space.ints(length), totals });
  const drawWeights = space.floats(weights);
  space.kernels.fillAliases(sampler, drawWeights);
  const perDraw = totals.view()[0] / draws;
  return {
    sampler,
    drawWeights: drawWeights.write(weights.map((weight, item) => ((emphasis?.[item] ?? 1) * perDraw) / weight)),
  };
}

export class Descent {
  private readonly model: Struct<'SequenceModel'>;
  private readonly batch: Struct<'SequenceBatch'>;
  private readonly adagrad: Struct<'SequenceAdagrad'>;
  private readonly positions: Ints;
  private readonly losses: Doubles;
  private readonly shards: Ranges;
  private readonly parts: Ranges;
  private readonly shardScratch: Floats;
  private readonly adagradScratch: Floats;

  constructor(
    private readonly space: Workspace,
    events: Csr,
    parameters: SequenceParameters,
    private readonly options: SequenceOptions,
    private readonly plan: DescentPlan,
  ) {
    const { kernels } = space;
    const { rows: items, stride: width } = parameters.itemFactors;
    const [shards, negatives] = [shardsFor(plan.schedule.positions), padded(options.negatives)];
    const rows = shards * rowsPerShard(negatives);
    const earlier = space.ints(events.entries);
    kernels.countEarlierEvents(events, earlier);
    this.positions = space.ints(plan.schedule.mostPositions);
    this.losses = space.doubles(shards);
    this.model = modelStruct(space, parameters);
    this.batch = space.struct('SequenceBatch', {
      items: events.indices,
      earlier,
      positions: this.positions,
      shards,
      shardSize: SHARD_SIZE,
      negatives,
      window: WINDOW,
      maskWindow: options.repeats ? 0 : MASK_WINDOW,
      dropout: Math.round(256 * options.dropout),
      ...negativeSampler(space, plan, negatives),
      owners: space.ints(rows),
      gradients: space.matrix(rows, options.rank),
      biasGradients: space.floats(rows),
      losses: this.losses,
    });
    // Each part reads the whole list of rows, so there are no more than the threads need. The bits do not depend on it.
    const parts = 1 << (32 - Math.clz32(Math.min(space.threads, shards) - 1));
    this.adagrad = space.struct('SequenceAdagrad', {
      squares: parameters.squares,
      gateSquares: parameters.gateSquares,
      moving: plan.moving ?? space.ints(items).fill(1),
      movesGates: Number(!plan.moving),
      parts,
    });
    this.shards = eachOf(shards);
    this.parts = eachOf(parts);
    this.shardScratch = space.scratch(kernels.sequenceShardScratch(SHARD_SIZE, negatives, width, items));
    this.adagradScratch = space.scratch(kernels.sequenceAdagradScratch(rows, width, items));
  }

  /** One pass, in a new order. Returns the mean loss. */
  async pass(iteration: number, key: KeyMaker): Promise<number> {
    const { space, batch, model, losses } = this;
    const { learningRate, iterations } = this.options;
    const segments = this.plan.schedule.segmentsOf(iteration);
    const positions = space.kernels.shufflePositions(
      key('order', iteration),
      segments,
      segments.length / 2,
      this.positions,
    );
    const draws = key('dropout and negatives', iteration);
    losses.fill(0);
    for (let first = 0; first < positions; first += losses.length * SHARD_SIZE) {
      const progress = (iteration + first / positions) / iterations;
      const rate = learningRate * Math.min(1, 2 * (1 - progress) + 0.02);
      await space.run('sequenceGradients', this.shards, batch, model, first, positions, draws, this.shardScratch);
      await space.run('sequenceAdagrad', this.parts, batch, model, this.adagrad, rate, this.adagradScratch);
    }
    return space.kernels.sumDoubles(losses, losses.length) / Math.max(1, positions);
  }
}

/** Halfway between uniform and by popularity. */
export const drawWeightsOf = (counts: ArrayLike<number>): Float32Array =>
  Float32Array.from(counts, (count) => Math.sqrt(count + 1));
