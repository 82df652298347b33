// Time terms as lookup tables: a row for each owner, and a column for each span of time.
import type { Csr, Ints } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';

const DAY = 86_400;
/** Sorting takes a counter for each span. This allows three centuries of ten-minute ones. */
export const MOST_BUCKETS = 2 ** 24;

export const TIME_TERMS = [
  { name: 'userDays', owner: 'user', seconds: DAY },
  { name: 'userSittings', owner: 'user', seconds: 600 },
  { name: 'itemSeasons', owner: 'item', seconds: 180 * DAY },
  { name: 'days', owner: 'everyone', seconds: DAY },
] as const;

export type TimeTerm = (typeof TIME_TERMS)[number];

export interface TimedCells {
  readonly users: Int32Array;
  readonly items: Int32Array;
  readonly times: Float64Array;
}

export const ownersOf = ({ owner }: TimeTerm, { users, items }: TimedCells): Int32Array =>
  owner === 'user' ? users : owner === 'item' ? items : new Int32Array(users.length);

/** Spans are counted from the one that holds `origin`. No time, or one out of range, gives −1. */
export function bucketsOf({ seconds }: TimeTerm, times: Float64Array, origin: number): Int32Array {
  const first = Math.floor(origin / seconds);
  const buckets = new Int32Array(times.length);
  for (let at = 0; at < times.length; at++) {
    const bucket = Math.floor(times[at] / seconds) - first;
    buckets[at] = bucket >= 0 && bucket < 2 ** 31 ? bucket : -1;
  }
  return buckets;
}

/** Each cell's entry in the term's table, or −1. */
export function locateGroups(space: Workspace, table: Csr, owners: Int32Array, buckets: Int32Array): Ints {
  const groups = space.ints(owners.length);
  space.scope(() => space.kernels.locateCells(table, space.ints(owners), space.ints(buckets), owners.length, groups));
  return groups;
}
