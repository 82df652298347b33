// Test rows, set against the ids and training rows of a model.
import type { Dataset } from '../data/dataset.js';
import { filterEntries, rowLength, type Interactions } from '../data/interactions.js';
import { inSeconds } from '../data/times.js';
import { ratingsOf } from '../data/unrated.js';
import type { Histories } from '../serving/histories.js';
import type { Model } from '../serving/model.js';

export interface HeldOut {
  /** In the numbering of the test rows, with repeats merged. */
  readonly matrix: Interactions;
  /** Whether the values are ratings on the model's scale. */
  readonly rated: boolean;
  /** The model's position for each test user and item, or −1. */
  readonly users: Int32Array;
  readonly items: Int32Array;
  /** Training rows of each test user. */
  readonly activity: Int32Array;
}

export interface ColdCounts {
  /** Test rows whose user or item has no training row. */
  rows: number;
  /** The distinct users and items in them that have none. */
  users: number;
  items: number;
}

export function alignTest(model: Model, test: Dataset): HeldOut {
  const { state, histories } = model.internals;
  const rated = state.data.feedback === 'explicit' && test.hasValues;
  const users = Int32Array.from(test.contents.users.ids, (id) => state.users.find(id));
  const { matrix } = ratingsOf(test.read(rated ? 'explicit' : 'implicit').data);
  return {
    matrix: state.timeRange ? { ...matrix, times: matrix.times?.map(inSeconds) } : matrix,
    rated,
    users,
    items: Int32Array.from(test.contents.items.ids, (id) => state.items.find(id)),
    activity: users.map((user) => histories.userCount(user)),
  };
}

export interface Unusual {
  readonly cold: ColdCounts;
  /** For each entry of the test matrix, 1 if its user has the item in training, and 0 if not. */
  readonly seen: Float32Array;
  readonly seenRows: number;
}

/** Finds the test rows that training says nothing about, and those that it already holds. */
export function findUnusual(histories: Histories, held: HeldOut): Unusual {
  const { matrix, users, items, activity } = held;
  const trained = histories.itemCounts();
  const lastSeenBy = new Int32Array(trained.length).fill(-1);
  const coldItems = new Set<number>();
  const counts = { rows: 0, users: 0 };
  const seen = new Float32Array(matrix.indices.length);
  for (let user = 0; user < matrix.rows; user++) {
    if (rowLength(matrix, user) === 0) continue;
    if (activity[user] === 0) counts.users++;
    for (const item of histories.of([users[user]]).indices) lastSeenBy[item] = user;
    for (let entry = matrix.offsets[user]; entry < matrix.offsets[user + 1]; entry++) {
      const item = items[matrix.indices[entry]];
      const coldItem = item < 0 || !trained[item];
      if (coldItem) coldItems.add(matrix.indices[entry]);
      if (coldItem || activity[user] === 0) counts.rows++;
      else if (lastSeenBy[item] === user) seen[entry] = 1;
    }
  }
  return { cold: { ...counts, items: coldItems.size }, seen, seenRows: seen.reduce((sum, flag) => sum + flag, 0) };
}

export const withoutSeen = (held: HeldOut, { seen }: Unusual): HeldOut => ({
  ...held,
  matrix: filterEntries(held.matrix, 0, 1, (space) => space.floats(seen)),
});
