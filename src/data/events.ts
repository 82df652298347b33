// Each user's events in the order in which they happened, with times and repeats.
import type { Floats, SparseRows } from '../../bindings/arrays.js';
import { atOnce, type Work } from '../../bindings/work.js';
import { withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { blocksOf, rangesOfSize } from './blocks.js';
import {
  filterEntries,
  mergeRepeats,
  pickSparseRows,
  sortTriples,
  toTriples,
  type Interactions,
} from './interactions.js';
import { BLOCK_ENTRIES } from './reshaping.js';
import type { TimeRange } from './times.js';

/**
 * Laid out as a sparse matrix, so that `space.csr` uploads it, but a row is sorted by time and may repeat an item.
 * Events without a time come first. Those of one moment are in a fixed, arbitrary order.
 */
export interface Events extends SparseRows {
  /** Unix seconds; NaN where an event has none. */
  readonly times: Float64Array;
}

/** Orders rows whose repeats have not been merged. */
export const orderEvents = (sorted: Interactions): Events => atOnce(orderingEvents(sorted));

export function* orderingEvents(sorted: Interactions): Work<Events> {
  const { rows, columns, offsets } = sorted;
  const count = sorted.indices.length;
  const [indices, values, times] = [new Int32Array(count), new Float32Array(count), new Float64Array(count)];
  for (const { first, block } of blocksOf(sorted, rangesOfSize(offsets, BLOCK_ENTRIES))) {
    const [size, start] = [block.indices.length, offsets[first]];
    const given = block.times ?? new Float64Array(size).fill(NaN);
    const order = withWorkspace((space) => {
      const positions = space.ints(size);
      space.kernels.orderByTime(space.pattern(block), space.doubles(given), first, positions, space.ints(size));
      return positions.read();
    });
    for (let at = 0; at < size; at++) {
      indices[start + at] = block.indices[order[at]];
      values[start + at] = block.values[order[at]];
      times[start + at] = given[order[at]];
    }
    yield;
  }
  return { rows, columns, offsets, indices, values, times };
}

/**
 * Each user's rows basket by basket, with the number of the basket in place of the time. Rows that name no basket come
 * first, with NaN. Undefined if no row names one. The numbers mean nothing outside these rows.
 */
export function groupByBasket(sorted: Interactions): Events | undefined {
  const { baskets } = sorted;
  return baskets && orderEvents({ ...sorted, times: new Float64Array(baskets).map((basket) => basket || NaN) });
}

/** For each event, the position of its cell in `matrix`, or −1. */
function cellPositions(events: Interactions, matrix: SparseRows): (space: Workspace) => Floats {
  return (space) => {
    const { rows, columns } = toTriples(events);
    const positions = space.ints(rows.length);
    space.kernels.locateCells(space.pattern(matrix), space.ints(rows), space.ints(columns), rows.length, positions);
    return space.floats(positions.read());
  };
}

/** The events whose user and item are a cell of `matrix`. */
export const eventsWithin = <Own extends Interactions>(events: Own, matrix: SparseRows): Own =>
  filterEntries(events, 0, Infinity, cellPositions(events, matrix)) as Own;

/** The other events. */
export const eventsOutside = <Own extends Interactions>(events: Own, matrix: SparseRows): Own =>
  filterEntries(events, -1, 0, cellPositions(events, matrix)) as Own;

/** The events of these users, in the order of `users`. A negative user has none. */
export function pickEvents(events: Events, users: ArrayLike<number>): Events {
  const picked = pickSparseRows(events, users);
  const times = new Float64Array(picked.indices.length);
  for (let row = 0; row < users.length; row++) {
    const user = users[row];
    if (user >= 0)
      times.set(events.times.subarray(events.offsets[user], events.offsets[user + 1]), picked.offsets[row]);
  }
  return { ...picked, times };
}

/** Undefined if no event has a time. */
export function timeRangeOf({ times }: Pick<Events, 'times'>): TimeRange | undefined {
  let [first, last] = [Infinity, -Infinity];
  for (let at = 0; at < times.length; at++) {
    if (times[at] < first) first = times[at];
    if (times[at] > last) last = times[at];
  }
  return first <= last ? { first, last } : undefined;
}

/** Both logs as one. `fresh` may have more users and items. At equal times the old events come first. */
export function* mergeEvents(old: Events, fresh: Events): Work<Events> {
  const count = old.indices.length + fresh.indices.length;
  const offsets = fresh.offsets.map((offset, row) => offset + old.offsets[Math.min(row, old.rows)]);
  const [indices, values, times] = [new Int32Array(count), new Float32Array(count), new Float64Array(count)];
  let [copied, paused] = [0, 0];
  /** Copies old events up to `until`, past the `added` fresh events that stand before them. */
  const copyOld = (until: number, added: number): void => {
    indices.set(old.indices.subarray(copied, until), copied + added);
    values.set(old.values.subarray(copied, until), copied + added);
    times.set(old.times.subarray(copied, until), copied + added);
    copied = until;
  };
  for (let row = 0; row < fresh.rows; row++) {
    const end = old.offsets[Math.min(row + 1, old.rows)];
    for (let entry = fresh.offsets[row]; entry < fresh.offsets[row + 1]; entry++) {
      const time = Number.isNaN(fresh.times[entry]) ? -Infinity : fresh.times[entry];
      let until = Math.max(copied, old.offsets[Math.min(row, old.rows)]);
      while (until < end && !(old.times[until] > time)) until++;
      copyOld(until, entry);
      indices[until + entry] = fresh.indices[entry];
      values[until + entry] = fresh.values[entry];
      times[until + entry] = fresh.times[entry];
    }
    if (end - copied > BLOCK_ENTRIES) copyOld(end, fresh.offsets[row + 1]);
    if (copied - paused <= BLOCK_ENTRIES) continue;
    paused = copied;
    yield;
  }
  copyOld(old.indices.length, fresh.indices.length);
  return { rows: fresh.rows, columns: fresh.columns, offsets, indices, values, times };
}

/** The time of the latest event in each cell, in the order of the merged matrix. */
export function latestTimes(events: Events): Float64Array {
  return mergeRepeats(sortTriples(toTriples(events), events.rows, events.columns), 'last').times!;
}
