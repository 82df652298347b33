// Stored arrays with only some of their users, items or features.
import type { SparseRows } from '../../bindings/arrays.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { pickSparseRows } from '../data/interactions.js';
import { isSparse, type StoredArray, type StoredParameters } from '../serving/parameters.js';
import type { Axis } from './axes.js';

/** Of `count` entities, those that stay, in their new order. −1 makes a blank one. */
export interface Kept {
  readonly count: number;
  readonly picks: Int32Array;
}

export const positionsUpTo = (count: number): Int32Array => Int32Array.from({ length: count }, (_, at) => at);

/** Where each entity goes, or −1. */
export function newPositions({ count, picks }: Kept): Int32Array {
  const positions = new Int32Array(count).fill(-1);
  picks.forEach((entity, at) => entity >= 0 && (positions[entity] = at));
  return positions;
}

/** The picks must rise. */
export function cutColumns(matrix: SparseRows, kept: Kept): SparseRows {
  return withWorkspace((space) => {
    const live = space.csr(matrix);
    space.kernels.renumberColumns(live, space.ints(newPositions(kept)));
    return { ...live.read(), columns: kept.picks.length };
  });
}

/** The places that stay on an axis of this length. One that `update` does not extend may end before the last entity. */
function placesKept({ places, stacked }: Axis, length: number, { count, picks }: Kept): Int32Array {
  const held = picks.filter((entity) => entity * places < length);
  const own = held.length * places;
  return Int32Array.from({ length: own + Math.max(0, length - count * places) }, (_, at) => {
    if (at >= own) return count * places + at - own;
    const [entity, place] = stacked
      ? [held[at % held.length], Math.floor(at / held.length)]
      : [held[Math.floor(at / places)], at % places];
    return entity < 0 ? -1 : stacked ? place * count + entity : entity * places + place;
  });
}

/** Picks from each of the `lines` of `values`, where a place is `width` numbers. Neighbouring places are copied together. */
function pickPlaces<Values extends Float32Array | Int32Array | Float64Array>(
  values: Values,
  picks: Int32Array,
  width = 1,
  lines = 1,
): Values {
  const picked = new (values.constructor as new (length: number) => Values)(lines * picks.length * width);
  for (let begin = 0, end = 1; begin < picks.length; begin = end++) {
    if (picks[begin] < 0) continue;
    while (picks[end] === picks[end - 1] + 1) end++;
    for (let line = 0; line < lines; line++) {
      const from = (line * values.length) / lines + picks[begin] * width;
      picked.set(values.subarray(from, from + (end - begin) * width), (line * picks.length + begin) * width);
    }
  }
  return picked;
}

function cutArray(array: StoredArray, axis: Axis, kept: Kept): StoredArray {
  if (ArrayBuffer.isView(array)) return pickPlaces(array, placesKept(axis, array.length, kept));
  const { rows, columns, values } = array;
  const picks = placesKept(axis, axis.axis === 0 ? rows : columns, kept);
  if (isSparse(array))
    return axis.axis === 0 ? pickSparseRows(array, picks) : cutColumns(array, { count: columns, picks });
  return axis.axis === 0
    ? { rows: picks.length, columns, values: pickPlaces(values, picks, columns) }
    : { rows, columns: picks.length, values: pickPlaces(values, picks, 1, rows) };
}

export function cutParameters(parameters: StoredParameters, axes: readonly Axis[], kept: Kept): StoredParameters {
  const cut = { ...parameters };
  for (const axis of axes) cut[axis.array] = cutArray(cut[axis.array], axis, kept);
  return cut;
}
