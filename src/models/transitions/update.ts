// A new event adds transitions, and in the middle of a history it also lengthens those that pass over it. Both happen
// within a window of the event. So the stretch around it is counted as it now is, and subtracted as it was.
import type { Csr } from '../../../bindings/arrays.js';
import type { Events } from '../../data/events.js';
import { offsetsOf } from '../../data/interactions.js';
import type { UpdateContext } from '../../training/method.js';
import { grownSparse } from '../common/updating.js';
import { countTables, stepWeights, type Sequences } from './counting.js';
import type { TransitionOptions } from './options.js';
import type { TransitionTables } from './parameters.js';

const timeAt = ({ times }: Events, at: number): number => (Number.isNaN(times[at]) ? -Infinity : times[at]);

/** Where one user's fresh events stand in `all`, in order. They are the last of their moment. */
function freshPositions(all: Events, fresh: Events, user: number): number[] {
  const positions: number[] = [];
  let end = all.offsets[user + 1];
  for (let entry = fresh.offsets[user + 1] - 1; entry >= fresh.offsets[user]; entry--) {
    for (let low = all.offsets[user]; low < end;) {
      const middle = (low + end) >>> 1;
      if (timeAt(all, middle) > timeAt(fresh, entry)) end = middle;
      else low = middle + 1;
    }
    positions.push(--end);
  }
  return positions.reverse();
}

/** The stretches within `window` of a fresh event, followed by the same stretches without the fresh events. */
function changedStretches(all: Events, fresh: Events, window: number): Sequences {
  const [after, before]: Int32Array[][] = [[], []];
  for (let user = 0; user < fresh.rows; user++) {
    const positions = freshPositions(all, fresh, user);
    for (let first = 0, last = 0; first < positions.length; first = ++last) {
      while (last + 1 < positions.length && positions[last + 1] - positions[last] <= 2 * window) last++;
      const begin = Math.max(all.offsets[user], positions[first] - window);
      const stretch = all.indices.subarray(begin, Math.min(all.offsets[user + 1], positions[last] + window + 1));
      const old = stretch.slice();
      for (let at = first; at <= last; at++) old[positions[at] - begin] = -1;
      after.push(stretch);
      before.push(old.filter((item) => item >= 0));
    }
  }
  const stretches = after.concat(before);
  const offsets = offsetsOf(Int32Array.from(stretches, ({ length }) => length));
  const indices = new Int32Array(offsets[stretches.length]);
  stretches.forEach((stretch, row) => indices.set(stretch, offsets[row]));
  return { offsets, indices, firstRemoved: after.length };
}

export function updateTables(context: UpdateContext<TransitionOptions, TransitionTables>): Promise<TransitionTables> {
  const { space, data, options, previous, changes } = context;
  const grown = (table: Csr): Csr => grownSparse(space, table, data.items, data.items);
  const stretches = changedStretches(data.events!, changes.events, stepWeights(options).length);
  return countTables(space, options, stretches, space.ints(changes.counts.item), {
    tables: {
      forward: grown(previous.forward),
      backward: grown(previous.backward),
      adjacent: grown(previous.adjacent),
    },
    userCounts: space.ints(changes.countsBefore.item),
  });
}
