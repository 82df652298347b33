// Counts which items share a basket, or a sitting, for `together`.
import type { SparseRows } from '../../bindings/arrays.js';
import type { Pacer } from '../../bindings/pacer.js';
import { paced } from '../../bindings/work.js';
import { withThreads } from '../../bindings/workspace.js';
import type { Events } from '../data/events.js';
import { leastUndisliked } from '../data/feedback.js';
import { filterEntries, offsetsOf, pickSparseRows, SMALLEST_COUNT } from '../data/interactions.js';
import type { DataShape } from '../data/observations.js';
import { columnCounts, rowCounts, transposing } from '../linalg/algebra.js';
import type { BasketCounts } from '../serving/together.js';
import { cutColumns, type Kept } from './cut.js';

/** A pause of more than half an hour ends a sitting. */
const SITTING_GAP = 1800;
/** How many partners each item keeps. */
const PARTNERS = 32;
const ITEMS_PER_BLOCK = 512;

/** Each user's rows in order of their baskets, whose numbers stand in for times, or else in order of time. */
export interface Groups {
  readonly events: Events;
  readonly sittings: boolean;
}

/** `earlier` with the baskets of these rows added. A pair that an item did not keep starts again from zero. */
export function countBaskets(
  { events, sittings }: Groups,
  { feedback, values }: DataShape,
  pacer: Pacer,
  earlier?: BasketCounts,
): Promise<BasketCounts> {
  const {
    columns: items,
    indices: { length },
  } = events;
  const least = feedback === 'implicit' ? SMALLEST_COUNT : leastUndisliked(feedback, values);
  return withThreads(1, pacer, async (space) => {
    const { kernels } = space;
    const [offsets, members] = [space.ints(length + 1), space.ints(length)];
    const found = space.scope(() => {
      const [log, times, gap] = [space.csr(events), space.doubles(events.times), sittings ? SITTING_GAP : 0];
      return kernels.cutBaskets(log, times, gap, least, space.ints(items), offsets, members);
    });
    await pacer.pause();
    const baskets = space.csrOver(space.ints(offsets.read(found + 1)), members, space.floats(length), items);
    const holders = await paced(transposing(space, baskets), pacer);
    const total = found + (earlier?.total ?? 0);
    const counts = Float32Array.from(
      columnCounts(space, baskets),
      (count, item) => count + (earlier?.counts[item] ?? 0),
    );

    const [known, liveCounts] = [earlier ? space.csr(earlier.pairs) : space.emptyCsr(0, 0, 0), space.floats(counts)];
    const scratch = space.struct('PairScratch', {
      shared: space.floats(items),
      partners: space.ints(items),
      affinities: space.floats(items),
      best: space.ints(PARTNERS),
      bestScores: space.floats(PARTNERS),
    });
    const blocks: SparseRows[] = [];
    for (let first = 0; first < items; first += ITEMS_PER_BLOCK) {
      space.scope(() => {
        const rows = Math.min(ITEMS_PER_BLOCK, items - first);
        const block = space.emptyCsr(rows, items, rows * PARTNERS);
        kernels.countPairs(first, baskets, holders, known, liveCounts, total, PARTNERS, scratch, block);
        blocks.push(block.read());
      });
      await pacer.pause();
    }
    return { pairs: stack(blocks, items), counts, total, sittings: earlier?.sittings ?? sittings };
  });
}

/** The counts for only some of the items. */
export function cutBasketItems(baskets: BasketCounts, kept: Kept): BasketCounts {
  return {
    ...baskets,
    pairs: cutColumns(pickSparseRows(baskets.pairs, kept.picks), kept),
    counts: Float32Array.from(kept.picks, (item) => baskets.counts[item]),
  };
}

/** A pair that met once tells of one customer's basket, and counts for almost nothing. */
export const withoutSingleMeetings = (baskets: BasketCounts): BasketCounts => ({
  ...baskets,
  pairs: filterEntries(baskets.pairs, 2, Infinity),
});

function stack(blocks: readonly SparseRows[], items: number): SparseRows {
  const lengths = new Int32Array(items);
  blocks.forEach((block, at) => lengths.set(rowCounts(block.offsets), at * ITEMS_PER_BLOCK));
  const offsets = offsetsOf(lengths);
  const [indices, values] = [new Int32Array(offsets[items]), new Float32Array(offsets[items])];
  blocks.forEach((block, at) => {
    indices.set(block.indices, offsets[at * ITEMS_PER_BLOCK]);
    values.set(block.values, offsets[at * ITEMS_PER_BLOCK]);
  });
  return { rows: items, columns: items, offsets, indices, values };
}
