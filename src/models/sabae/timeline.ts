// Time slices. A node is a user or an item in one slice, and has its own memberships. Other variants have one slice.
import type { SparseRows } from '../../../bindings/arrays.js';
import { sortTriples, toTriples, type Interactions } from '../../data/interactions.js';

export interface Nodes {
  /** For each node. They are in order of slice. */
  readonly entities: Int32Array;
  readonly slices: Int32Array;
  readonly sliceStarts: Int32Array;
  /** For each slice and entity, its node there, or else its node in the nearest slice. */
  readonly nearest: Int32Array;
}

export interface Timeline {
  readonly sliceTimes: Float64Array;
  readonly user: Nodes;
  readonly item: Nodes;
  /** User nodes × item nodes. */
  readonly ratings: SparseRows;
}

export const positions = (length: number): Int32Array => Int32Array.from({ length }, (_, at) => at);

/** No time is the last slice. */
export function sliceAt(sliceTimes: Float64Array, time = NaN): number {
  let slice = sliceTimes.length;
  while (slice > 0 && time < sliceTimes[slice - 1]) slice--;
  return slice;
}

/** An entity has a node wherever it has a rating. With none at all, it has one in the last slice. */
function nodesOf(count: number, sliceCount: number, owners: Int32Array, entrySlices: Int32Array): Nodes {
  const active = new Uint8Array(sliceCount * count).fill(1, (sliceCount - 1) * count);
  for (const owner of owners) active[(sliceCount - 1) * count + owner] = 0;
  owners.forEach((owner, entry) => (active[entrySlices[entry] * count + owner] = 1));
  const places = positions(active.length).filter((place) => active[place]);
  const slices = places.map((place) => Math.floor(place / count));

  const own = new Int32Array(active.length).fill(-1);
  places.forEach((place, node) => (own[place] = node));
  const nearest = own.map((node, place) => {
    for (let reach = count; node < 0; reach += count)
      node = [own[place - reach], own[place + reach]].find((found) => found >= 0) ?? -1;
    return node;
  });
  const sliceStarts = new Int32Array(sliceCount + 1);
  slices.forEach((slice, node) => sliceStarts.fill(node + 1, slice + 1));
  return { entities: places.map((place) => place % count), slices, sliceStarts, nearest };
}

function oneSlice(count: number): Nodes {
  const entities = positions(count);
  return { entities, slices: new Int32Array(count), sliceStarts: Int32Array.of(0, count), nearest: entities };
}

/** Cuts the rows into at most `most` slices of about equal size. Rows with the same time stay together. */
export function timelineOf(matrix: Interactions, most: number): Timeline {
  if (most === 1 || !matrix.times)
    return {
      sliceTimes: new Float64Array(0),
      user: oneSlice(matrix.rows),
      item: oneSlice(matrix.columns),
      ratings: matrix,
    };
  const sorted = matrix.times.filter(Number.isFinite).sort();
  const cuts = Array.from({ length: most }, (_, at) => sorted[Math.floor((at * sorted.length) / most)]);
  const sliceTimes = Float64Array.from(new Set(cuts)).slice(1);
  const slices = Int32Array.from(matrix.times, (time) => sliceAt(sliceTimes, time));

  const { rows, columns, values } = toTriples(matrix);
  const user = nodesOf(matrix.rows, sliceTimes.length + 1, rows, slices);
  const item = nodesOf(matrix.columns, sliceTimes.length + 1, columns, slices);
  const triples = {
    rows: rows.map((row, entry) => user.nearest[slices[entry] * matrix.rows + row]),
    columns: columns.map((column, entry) => item.nearest[slices[entry] * matrix.columns + column]),
    values,
  };
  return { sliceTimes, user, item, ratings: sortTriples(triples, user.entities.length, item.entities.length) };
}
