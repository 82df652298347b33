// An item's score is the number of its uses, each halved for every `halfLife` of its age. The model keeps a count for
// each item and slice of time, so it answers for any half-life and any past moment.
import { paced } from '../../../bindings/work.js';
import { PIECE_LENGTH } from '../../data/blocks.js';
import { timeRangeOf } from '../../data/events.js';
import { mergeRepeats } from '../../data/interactions.js';
import { eventCount } from '../../data/observations.js';
import { defineMethod } from '../../training/method.js';
import { countUses } from './counting.js';
import { forgetUses, poolUses } from './privacy.js';
import { recentPopularServing, SLICES, type ActivityParameters } from './serving.js';

/** A power of two, so that widths stay exact as they double. A log of one moment starts with the finest. */
function widthFor(span: number, least: number, slices: number): number {
  let width = least;
  while (width * slices < span) width *= 2;
  return width;
}

const FINEST_WIDTH = 2 ** -20;

export const recentPopular = defineMethod({
  ...recentPopularServing,
  title: 'Recently popular items',
  loss: 'none',
  memory: (data) => 8 * eventCount(data) + 24 * Math.min(eventCount(data), 2 * PIECE_LENGTH) + 16 * data.items,
  worthThreads: () => false,
  forget: forgetUses,
  poolUsers: poolUses,

  async train({ space, data, note }) {
    const { first, last } = timeRangeOf(data.events!) ?? { first: 0, last: 0 };
    if (first === last) note('The rows have no two different times, so recent popularity is plain popularity.');
    const clock = Float64Array.of(first, widthFor(last - first, FINEST_WIDTH, SLICES), last);
    const parameters = {
      activity: space.csr(await paced(countUses(space, data.events!, data, clock), space.pacer)),
      clock: space.doubles(clock),
    };
    return { sweep: async () => 0, parameters: () => parameters };
  },

  async update({ space, data, previous, changes }): Promise<ActivityParameters> {
    const [origin, oldWidth, oldLast] = previous.clock.view();
    const last = Math.max(oldLast, timeRangeOf(changes.events)?.last ?? oldLast);
    const clock = Float64Array.of(origin, widthFor(last - origin, oldWidth, 2 * SLICES), last);
    let old = previous.activity;
    if (clock[1] > oldWidth) {
      const stored = old.read();
      const indices = stored.indices.map((slice) => Math.ceil((slice * oldWidth) / clock[1]));
      old = space.csr(mergeRepeats({ ...stored, indices }, 'sum'));
    }
    const fresh = space.csr(await paced(countUses(space, changes.events, data, clock), space.pacer));
    const activity = space.emptyCsr(data.items, fresh.columns, old.entries + fresh.entries);
    space.kernels.mergeEntries(old, fresh, true, activity, space.floats(fresh.entries));
    return { activity, clock: space.doubles(clock) };
  },
});
