// What the two halves of a training step share. A batch is a fixed number of shards. Each shard writes its own rows of
// gradients, and the rows of an item are then added in order, so the number of threads changes no bit.
import { Doubles, Floats, Ints, Matrix } from '../../memory';
import { AliasRows } from '../../random/alias';
import { DECAYS } from './averages';

@unmanaged
export class SequenceBatch {
  /** The item of each event, and how many events of its history come before it. */
  items!: Ints;
  earlier!: Ints;
  /** The positions of this pass. */
  positions!: Ints;
  shards: i32 = 0;
  /** Positions in a shard, and the negatives that they share. Both are multiples of four. */
  shardSize: i32 = 0;
  negatives: i32 = 0;
  /** Earlier events that are averaged before a run of positions, and that are masked. */
  window: i32 = 0;
  maskWindow: i32 = 0;
  /** The chance of dropping a cell of an input, in 256ths. */
  dropout: i32 = 0;
  sampler!: AliasRows;
  /** For each item, one over the number of times that a shard expects to draw it. */
  drawWeights!: Floats;

  /** For each row of gradients, twice its item, plus one if it is for a separate input vector; or −1. */
  owners!: Ints;
  /** A shard's rows are those of its inputs, targets, negatives and gates. */
  gradients!: Matrix;
  biasGradients!: Floats;
  /** Each shard adds to its own. */
  losses!: Doubles;

  @inline inputRow(shard: i32): i32 {
    return shard * (2 * this.shardSize + this.negatives + DECAYS);
  }
  @inline targetRow(shard: i32): i32 {
    return this.inputRow(shard) + this.shardSize;
  }
  @inline negativeRow(shard: i32): i32 {
    return this.inputRow(shard) + 2 * this.shardSize;
  }
  @inline gateRow(shard: i32): i32 {
    return this.inputRow(shard + 1) - DECAYS;
  }
}
