// The first half of a training step.
import { Floats } from '../../memory';
import { Key, Random } from '../../random/stream';
import { SequenceModel } from './averages';
import { SequenceBatch } from './batch';
import { backThroughStates, fillStates } from './recurrence';
import { Shard } from './shard';
import { sampledSoftmax } from './softmax';

/** Writes the gradients of these shards, for the batch that starts at position `first` of `count`. */
export function sequenceGradients(
  begin: i32,
  end: i32,
  batch: SequenceBatch,
  model: SequenceModel,
  first: i32,
  count: i32,
  key: Key,
  scratch: Floats,
): void {
  for (let index = begin; index < end; index++) {
    const shard = Shard.over(scratch, batch, index, first, count);
    for (let row = batch.inputRow(index), last = batch.inputRow(index + 1); row < last; row += 4)
      batch.owners.setLanes(row, i32x4.splat(-1));
    Random.start(key, first + index);
    fillStates(shard, batch, model);
    if (shard.count > 0) batch.losses[index] += sampledSoftmax(shard, batch, model);
    backThroughStates(shard, batch, model);
  }
}
