// Test rows, set against the ids and training rows of a model.
import type { Dataset } from '../data/dataset.js';
import { rowLength, type Interactions } from '../data/interactions.js';
import type { ModelState } from '../serving/state.js';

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

export function alignTest(state: ModelState, test: Dataset): HeldOut {
  const rated = state.data.feedback === 'explicit' && test.hasValues;
  const users = Int32Array.from(test.contents.users.ids, (id) => state.users.find(id));
  return {
    matrix: test.read(rated ? 'explicit' : 'implicit').data.matrix,
    rated,
    users,
    items: Int32Array.from(test.contents.items.ids, (id) => state.items.find(id)),
    activity: users.map((user) => (user < 0 ? 0 : rowLength(state.data.matrix, user))),
  };
}

/** Counts the test rows that training says nothing about, and those that it already holds. */
export function countUnusual({ data }: ModelState, held: HeldOut): { cold: ColdCounts; seenRows: number } {
  const { matrix, users, items, activity } = held;
  const trained = new Uint8Array(data.items);
  data.matrix.indices.forEach((item) => (trained[item] = 1));
  const lastSeenBy = new Int32Array(data.items).fill(-1);
  const coldItems = new Set<number>();
  const counts = { rows: 0, users: 0 };
  let seenRows = 0;
  for (let user = 0; user < matrix.rows; user++) {
    if (rowLength(matrix, user) === 0) continue;
    if (activity[user] === 0) counts.users++;
    for (let at = 0; at < activity[user]; at++)
      lastSeenBy[data.matrix.indices[data.matrix.offsets[users[user]] + at]] = user;
    for (let entry = matrix.offsets[user]; entry < matrix.offsets[user + 1]; entry++) {
      const item = items[matrix.indices[entry]];
      const coldItem = item < 0 || !trained[item];
      if (coldItem) coldItems.add(matrix.indices[entry]);
      if (coldItem || activity[user] === 0) counts.rows++;
      else if (lastSeenBy[item] === user) seenRows++;
    }
  }
  return { cold: { ...counts, items: coldItems.size }, seenRows };
}
