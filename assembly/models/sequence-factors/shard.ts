// One shard of a batch while a thread works on it, laid out in that thread's scratch.
import { Floats, Ints, padded } from '../../memory';
import { DECAYS } from './averages';
import { SequenceBatch } from './batch';

const HEADER = 32;

/** A cache line more than the row, or walking down a column would use few of the cache's sets. */
function logitStride(negatives: i32): i32 {
  return negatives + 16;
}

/** Floats of scratch. It must start at zero. */
export function sequenceShardScratch(shardSize: i32, negatives: i32, width: i32, items: i32): i32 {
  const perPosition = (4 + DECAYS) * width + 2 * logitStride(negatives) + DECAYS + 1,
    perNegative = 3 * width + 3;
  return HEADER + shardSize * perPosition + negatives * perNegative + (DECAYS + 2) * width + padded(items);
}

@unmanaged
export class Shard {
  index: i32 = 0;
  positions!: Ints;
  count: i32 = 0;
  width: i32 = 0;
  /** The distinct negatives, rounded up to a multiple of four. */
  columns: i32 = 0;
  logitStride: i32 = 0;

  /** A row for each position. */
  states!: Floats;
  stateGradients!: Floats;
  /** What dropout multiplied each input by. */
  keeps!: Floats;
  /** Where a run starts within a history, the sums of the events before it. */
  contexts!: Floats;
  /** The logits of the negatives, and then the gradients at them. */
  logits!: Floats;
  scales!: Floats;
  factors!: Floats;

  /** The negatives' output vectors. */
  negatives!: Floats;
  biases!: Floats;
  /** How many items each negative stands for, and the same with zeros for those that are masked. */
  weights!: Floats;
  unmasked!: Floats;

  /** States, logits and negatives in fixed point, each in two halves for the layouts of `roundToWords`. */
  stateWords!: Ints;
  logitWords!: Ints;
  negativeWords!: Ints;
  /** The first half of `negativeWords`, with a column for each negative. */
  transposed!: Ints;
  negativeScale: f32 = 0;

  sums!: Floats;
  input!: Floats;
  zeros!: Floats;
  /** For each item, one more than its column among the negatives. All zero between shards. */
  columnOf!: Ints;

  static over(scratch: Floats, batch: SequenceBatch, index: i32, first: i32, end: i32): Shard {
    const shard = changetype<Shard>(scratch),
      size = batch.shardSize,
      negatives = batch.negatives,
      width = batch.gradients.stride;
    shard.index = index;
    shard.positions = batch.positions.from(first + index * size);
    shard.count = max(0, min(size, end - first - index * size));
    shard.width = width;
    shard.logitStride = logitStride(negatives);
    shard.states = scratch.from(HEADER);
    shard.stateGradients = shard.states.from(size * width);
    shard.keeps = shard.stateGradients.from(size * width);
    shard.contexts = shard.keeps.from(size * width);
    shard.logits = shard.contexts.from(size * DECAYS * width);
    shard.scales = shard.logits.from(size * shard.logitStride);
    shard.factors = shard.scales.from(size * DECAYS);
    shard.negatives = shard.factors.from(size);
    shard.stateWords = changetype<Ints>(shard.negatives.from(negatives * width));
    shard.logitWords = shard.stateWords.from(size * width);
    shard.negativeWords = shard.logitWords.from(size * shard.logitStride);
    shard.transposed = shard.negativeWords.from(negatives * width);
    shard.biases = changetype<Floats>(shard.transposed.from(negatives * width));
    shard.weights = shard.biases.from(negatives);
    shard.unmasked = shard.weights.from(negatives);
    shard.sums = shard.unmasked.from(negatives);
    shard.input = shard.sums.from(DECAYS * width);
    shard.zeros = shard.input.from(width);
    shard.columnOf = changetype<Ints>(shard.zeros.from(width));
    return shard;
  }

  /** A run is neighbouring positions of one history. A history's last event is no position, so runs never join two. */
  @inline startsRun(at: i32): bool {
    return at == 0 || this.positions[at] != this.positions[at - 1] + 1;
  }
}
