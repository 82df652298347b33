// The uses of each item in each slice of time.
import type { SparseRows } from '../../../bindings/arrays.js';
import { type Work } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { blocksOf } from '../../data/blocks.js';
import type { Events } from '../../data/events.js';
import { leastPositive } from '../../data/feedback.js';
import { sorting } from '../../data/interactions.js';
import type { DataShape } from '../../data/observations.js';
import { filtering, mergingRepeats } from '../../data/reshaping.js';
import { sliceAt } from './serving.js';

export function* countUses(space: Workspace, events: Events, data: DataShape, clock: Float64Array): Work<SparseRows> {
  const least = leastPositive(data.feedback, data.values);
  const [slices, counts] = [new Int32Array(events.indices.length), new Float32Array(events.indices.length)];
  for (const { first, block } of blocksOf(events)) {
    space.scope(() => {
      const [live, own] = [space.csr(block), space.ints(block.indices.length)];
      space.kernels.sliceEvents(
        live,
        space.doubles(block.times!),
        clock[0],
        clock[1],
        least,
        own,
        space.ints(2 * data.items),
      );
      slices.set(own.view(), events.offsets[first]);
      counts.set(live.values.view(), events.offsets[first]);
    });
    yield;
  }
  const triples = { rows: events.indices, columns: slices, values: counts };
  const sorted = yield* sorting(triples, data.items, sliceAt(clock) + 1);
  return yield* filtering(yield* mergingRepeats(sorted, 'sum'), 1, Infinity);
}
