// Learning a row rewrites whole arrays, so on a large model a few rows wait, and are then learned in one batch.
import { inTurns, type Work } from '../../bindings/work.js';
import { weighTypes, weightOf } from '../data/event-types.js';
import { IdIndex } from '../data/ids.js';
import { SMALLEST_COUNT } from '../data/interactions.js';
import { RowCollector } from '../data/rows.js';
import { continueTimes } from '../data/times.js';
import type { Histories } from '../serving/histories.js';
import { isRevised, type ModelState } from '../serving/state.js';
import { idAt, learnedAt, positionOf, type Role, type WaitingRow } from '../serving/waiting.js';
import type { PartMethod } from './method.js';

/** A smaller model learns a row in a few tens of milliseconds. */
const LEAST_ENTRIES = 200_000;
/** With one waiting row for this many learned ones, a row's share of a batch costs the same at any size. */
const ENTRIES_PER_WAITING_ROW = 1000;
/** An item takes off when this many of its rows wait, and they are as many as it has been learned from. */
const ROWS_TO_TAKE_OFF = 16;

/** Whether a history reads these rows as training will. */
function canWait(state: ModelState, methodOf: (id: string) => PartMethod, given: RowCollector): boolean {
  const { feedback, values } = state.data;
  if (!isRevised(state) || !state.parts.every(({ model }) => methodOf(model).defersUpdates)) return false;
  if (state.summedRepeats !== (feedback === 'implicit')) return false;
  if (feedback === 'implicit') return true;
  // A rating outside the range may widen the scale, or be clipped.
  const [min, max] = [Math.fround(values.min), Math.fround(values.max)];
  return Array.from(given).every(({ value, event }) => (value === undefined ? event : value >= min && value <= max));
}

function takesOff(histories: Histories, earlier: readonly WaitingRow[], fresh: readonly WaitingRow[]): boolean {
  const counts = new Map(fresh.map(({ item }) => [item, 0]));
  for (const { item } of earlier.concat(fresh)) if (counts.has(item)) counts.set(item, counts.get(item)! + 1);
  return [...counts].some(([item, count]) => count >= ROWS_TO_TAKE_OFF && count >= (histories.itemCounts()[item] ?? 0));
}

/** How many of the fresh rows' cells neither the matrix nor an earlier row has. */
function countNewEntries(state: ModelState, histories: Histories, fresh: readonly WaitingRow[]): number {
  const isEntry = ({ value, event }: WaitingRow): boolean => {
    if (state.data.feedback === 'explicit' && value !== undefined) return true;
    const weight = event === undefined ? 1 : (weightOf(event, state.eventWeights) ?? 1);
    return weight * (value ?? 1) >= SMALLEST_COUNT;
  };
  const cells = new Map<number, Set<number>>();
  for (const { user, item } of fresh.filter(isEntry)) cells.set(user, (cells.get(user) ?? new Set<number>()).add(item));
  for (const row of state.waiting!.rows) if (cells.has(row.user) && isEntry(row)) cells.get(row.user)!.delete(row.item);
  let count = 0;
  for (const [user, items] of cells) {
    for (const item of histories.of([learnedAt(state, 'user', user)]).indices) items.delete(item);
    count += items.size;
  }
  return count;
}

/** The ids that wait, with those of `given` that the model lacks. */
function withNewIds(state: ModelState, role: Role, given: IdIndex): IdIndex {
  const earlier = state.waiting?.[`${role}s`] ?? new IdIndex();
  const added = given.ids.filter((id) => positionOf(state, role, id) < 0);
  return added.length > 0 ? new IdIndex(earlier.ids.concat(added)) : earlier;
}

/** Of two ratings of one item in one update, the later stands. A model that reads no times keeps only their order. */
const byTime = (a: WaitingRow, b: WaitingRow): number => (a.time ?? -Infinity) - (b.time ?? -Infinity) || 0;

/**
 * The state with `given` among its waiting rows, and nothing else copied. Undefined if the rows must be learned now.
 * With `always`, the size of the model and the number of rows do not count.
 */
export function deferRows(
  old: ModelState,
  histories: Histories,
  methodOf: (id: string) => PartMethod,
  given: RowCollector,
  always: boolean,
): { state: ModelState; notes: string[] } | undefined {
  const { entries, feedback } = old.data;
  const earlier = old.waiting?.rows ?? [];
  const hasRoom = entries >= LEAST_ENTRIES && earlier.length + given.count <= entries / ENTRIES_PER_WAITING_ROW;
  if (!(always || hasRoom) || !canWait(old, methodOf, given)) return undefined;

  const waiting = {
    rows: earlier,
    users: withNewIds(old, 'user', given.users),
    items: withNewIds(old, 'item', given.items),
    entries: old.waiting?.entries ?? 0,
  };
  const rows = Array.from(given);
  const times = Float64Array.from(rows, ({ time }) => time ?? NaN);
  const timed = old.timeRange && continueTimes(times, old.timeRange);
  const uses = rows.filter(({ value }) => feedback === 'implicit' || value === undefined);
  const weighed = weighTypes([...new Set(uses.flatMap(({ event }) => event ?? []))], old.eventWeights);
  const state = { ...old, waiting, eventWeights: weighed.eventWeights, timeRange: timed?.range };
  const fresh = rows
    .map((row, at) => ({
      ...row,
      user: positionOf(state, 'user', row.user),
      item: positionOf(state, 'item', row.item),
      time: timed?.times[at] ?? row.time,
    }))
    .sort(byTime)
    .map((row) => (timed ? row : { ...row, time: undefined }));
  if (!always && takesOff(histories, earlier, fresh)) return undefined;
  return {
    state: {
      ...state,
      waiting: {
        ...waiting,
        rows: earlier.concat(fresh),
        entries: waiting.entries + countNewEntries(state, histories, fresh),
      },
    },
    notes: [...(timed?.notes ?? []), ...weighed.notes],
  };
}

/** The waiting rows and then `given`, numbered as the model that learns them will number its users and items. */
export function* collectAll(state: ModelState, given: RowCollector): Work<RowCollector> {
  const earlier = state.waiting?.rows ?? [];
  const [users, items] = [new IdIndex(), new IdIndex()];
  yield* users.addAll(state.users.ids);
  yield* items.addAll(state.items.ids);
  const all = new RowCollector(earlier.length + given.count, users, items);
  all.namedRatings = given.namedRatings;
  yield* inTurns(earlier, (row) =>
    all.addRow({ ...row, user: idAt(state, 'user', row.user), item: idAt(state, 'item', row.item) }),
  );
  yield* inTurns(given, ({ user, item, value, time, event, basket }) =>
    all.add(user, item, value, time, event, basket),
  );
  return all;
}
