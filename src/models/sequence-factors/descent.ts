// Passes of Adagrad over segments of the histories. A step has two halves, and each is spread over the threads.
import { padded, type Csr, type Doubles, type Floats, type Ints, type Struct } from '../../../bindings/arrays.js';
import { eachOf, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import type { DataShape } from '../../data/observations.js';
import { within } from '../../serving/options.js';
import { eventCount, type SequenceOptions } from './options.js';
import { DECAYS, modelStruct, WINDOW, type SequenceParameters } from './parameters.js';

export const K = {
  shard: 128,
  shards: 8,
  per: 16384,
  segment: 128,
  power: 0.5,
  sd: 0.05,
  gate: 0.3,
  flat: 2,
  share: 0.5,
  passes: 2,
  bg: 4,
  reach: 3,
  uit: 12,
};
/** Masking an event costs far less than averaging it, so it looks further back. */
const MASK_WINDOW = 4 * WINDOW;

/** Small logs need many steps more than they need threads. */
const shardsFor = (positions: number): number => within(2 * Math.floor(positions / K.per / 2), 2, K.shards);

const rowsPerShard = (negatives: number): number => 2 * K.shard + padded(negatives) + DECAYS;

export function descentBytes(data: DataShape, { rank, negatives }: SequenceOptions, threads: number): number {
  const [events, width] = [eventCount(data), padded(rank)];
  const rows = shardsFor(events) * rowsPerShard(negatives);
  const scratch =
    K.shard * (7 * width + negatives + 24) + 2 * (negatives + 8) * (width + 2) + 2 * rows + 3 * data.items;
  return 4 * (3 * events + data.users + 6 * data.items + rows * (width + 2) + threads * scratch);
}

export interface DescentPlan {
  /** The most positions in a pass. */
  readonly positions: number;
  /** Negatives are drawn in proportion to these. */
  readonly drawWeights: Float32Array;
  /** Not zero for the items that may move. With it, the gates stay as they are. */
  readonly moving?: Ints;
}

function negativeSampler(
  space: Workspace,
  weights: Float32Array,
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
  return { sampler, drawWeights: drawWeights.write(weights.map((weight) => perDraw / weight)) };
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
    plan: DescentPlan,
  ) {
    const { kernels } = space;
    const { rows: items, stride: width } = parameters.itemFactors;
    const [shards, negatives] = [shardsFor(plan.positions), padded(options.negatives)];
    const rows = shards * rowsPerShard(negatives);
    const earlier = space.ints(events.entries);
    kernels.countEarlierEvents(events, earlier);
    this.positions = space.ints(plan.positions);
    this.losses = space.doubles(shards);
    this.model = modelStruct(space, parameters);
    this.batch = space.struct('SequenceBatch', {
      items: events.indices,
      earlier,
      positions: this.positions,
      shards,
      shardSize: K.shard,
      negatives,
      window: WINDOW,
      maskWindow: options.repeats ? 0 : MASK_WINDOW,
      dropout: Math.round(256 * options.dropout),
      ...negativeSampler(space, plan.drawWeights, negatives),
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
    this.shardScratch = space.scratch(kernels.sequenceShardScratch(K.shard, negatives, width, items));
    this.adagradScratch = space.scratch(kernels.sequenceAdagradScratch(rows, width, items));
  }

  /** Pass number `iteration`, over the first `count` segments in a new order. Returns the mean loss. */
  async pass(segments: Ints, count: number, iteration: number, key: KeyMaker): Promise<number> {
    const { space, batch, model, losses } = this;
    const { learningRate, iterations } = this.options;
    const positions = space.kernels.shufflePositions(key('order', iteration), segments, count, this.positions);
    const draws = key('dropout and negatives', iteration);
    losses.fill(0);
    for (let first = 0; first < positions; first += losses.length * K.shard) {
      const progress = (iteration + first / positions) / iterations;
      const rate = learningRate * Math.min(1, K.flat * (1 - progress) + 0.02);
      await space.run('sequenceGradients', this.shards, batch, model, first, positions, draws, this.shardScratch);
      await space.run('sequenceAdagrad', this.parts, batch, model, this.adagrad, rate, this.adagradScratch);
    }
    return space.kernels.sumDoubles(losses, losses.length) / Math.max(1, positions);
  }
}

/** Room for the segments of all histories. */
export const segmentCapacity = (users: number, events: number): number => users + Math.ceil(events / K.segment);

/** All positions, in segments short enough that a batch holds several users however long their histories. */
export function allSegments(space: Workspace, events: Csr): { segments: Ints; count: number } {
  const segments = space.ints(2 * segmentCapacity(events.rows, events.entries));
  return { segments, count: space.kernels.cutSegments(events, K.segment, segments) };
}

/** Halfway between uniform and by popularity. */
export const drawWeightsOf = (counts: ArrayLike<number>): Float32Array =>
  Float32Array.from(counts, (count) => (K.power === 0.5 ? Math.sqrt(count + 1) : (count + 1) ** K.power));
