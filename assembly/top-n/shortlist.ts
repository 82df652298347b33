// Scoring and selecting among a few items, at a cost that does not follow the catalogue.
import { Row } from '../dense/row';
import { Csr, Floats, Ints } from '../memory';
import { ScannedItems, scoreFromDot } from './scan';
import { clearHeap, isWorse, replaceWorst, sortHeap } from './select';

/** A set of items. One is in it if its place points back to it, so `places` never needs clearing. */
@unmanaged
export class Shortlist {
  items!: Ints;
  /** A cell for each item of the catalogue. */
  places!: Ints;
  /** The most items that it takes. */
  room: i32 = 0;
}

function holds(list: Shortlist, length: i32, item: i32): bool {
  const place = list.places[item];
  return <u32>place < <u32>length && list.items[place] == item;
}

/** Adds the entries of `items` that are not negative, and returns the new length. That is `room` once it is full. */
export function shortlistItems(list: Shortlist, length: i32, items: Ints, count: i32): i32 {
  for (let at = 0; at < count && length < list.room; at++) {
    const item = items[at];
    if (item < 0 || holds(list, length, item)) continue;
    list.places[item] = length;
    list.items[length++] = item;
  }
  return length;
}

/** As `shortlistItems`, for the items that have a weight from one history. */
export function shortlistNeighbours(list: Shortlist, length: i32, histories: Csr, row: i32, weights: Csr): i32 {
  for (let seen = histories.offsets[row]; seen < histories.offsets[row + 1]; seen++) {
    const item = histories.indices[seen],
      first = weights.offsets[item];
    length = shortlistItems(list, length, weights.indices.from(first), weights.offsets[item + 1] - first);
  }
  return length;
}

/** Adds what `scoreHistories` adds, in the same order. All of the history's neighbours are on the list. */
export function addNeighbourScores(list: Shortlist, histories: Csr, row: i32, weights: Csr, scores: Floats): void {
  const places = list.places,
    columns = weights.indices,
    values = weights.values;
  for (let seen = histories.offsets[row]; seen < histories.offsets[row + 1]; seen++) {
    const item = histories.indices[seen],
      signal = histories.values[seen];
    for (let entry = weights.offsets[item], end = weights.offsets[item + 1]; entry < end; entry++)
      scores[places[columns[entry]]] += signal * values[entry];
  }
}

/** Four items at a time, so that their vectors arrive from memory together. */
export function scoreShortlist(
  list: Shortlist,
  length: i32,
  items: ScannedItems,
  user: Floats,
  userBias: f32,
  scores: Floats,
): void {
  const vectors = items.vectors,
    listed = list.items,
    last = length - 1;
  for (let place = 0; place < length; place += 4) {
    const a = vectors.row(listed[place]),
      b = vectors.row(listed[min(place + 1, last)]),
      c = vectors.row(listed[min(place + 2, last)]),
      d = vectors.row(listed[min(place + 3, last)]);
    scores.setLanes(place, Row.dots(user, a, b, c, d, vectors.stride));
  }
  for (let place = 0; place < length; place++)
    scores[place] = scoreFromDot(items, listed[place], scores[place], userBias);
}

/** As `scanTop` for one user, among the list's items, whose scores are `candidates`. It overwrites those that it masks. */
export function selectFromShortlist(
  list: Shortlist,
  length: i32,
  candidates: Floats,
  seen: Csr | null,
  row: i32,
  excluded: Ints | null,
  count: i32,
  indices: Ints,
  scores: Floats,
): void {
  if (seen)
    for (let entry = seen.offsets[row]; entry < seen.offsets[row + 1]; entry++)
      if (holds(list, length, seen.indices[entry])) candidates[list.places[seen.indices[entry]]] = -Infinity;
  clearHeap(scores, indices, count);
  for (let place = 0; place < length; place++) {
    const item = list.items[place];
    if (isWorse(scores[0], indices[0], candidates[place], item) && !(excluded && excluded[item]))
      replaceWorst(scores, indices, count, candidates[place], item);
  }
  sortHeap(scores, indices, count);
}
