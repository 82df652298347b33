// Masked top-N. A masked score is −∞, which is never selected. Ties go to the lower index.
import { Csr, Floats, Ints, Matrix } from '../memory';

/** Masks, in each row of `scores`, the columns in the same row of `masked`. */
export function maskEntries(scores: Matrix, masked: Csr): void {
  for (let row = 0; row < masked.rows; row++) {
    const own = scores.row(row);
    for (let entry = masked.offsets[row], end = masked.offsets[row + 1]; entry < end; entry++)
      own[masked.indices[entry]] = -Infinity;
  }
}

/** Masks, in every row, the columns whose flag is not zero. */
export function maskColumns(scores: Matrix, flags: Ints): void {
  for (let row = 0; row < scores.rows; row++) {
    const own = scores.row(row);
    for (let at = 0; at < scores.columns; at += 4) {
      own.setLanes(
        at,
        v128.bitselect(own.lanes(at), f32x4.splat(-Infinity), i32x4.eq(flags.lanes(at), i32x4.splat(0))),
      );
    }
  }
}

export function isWorse(score: f32, index: i32, otherScore: f32, otherIndex: i32): bool {
  return score < otherScore || (score == otherScore && index > otherIndex);
}

/** Replaces the root of a heap that keeps its worst entry there. */
export function replaceWorst(scores: Floats, indices: Ints, size: i32, score: f32, index: i32): void {
  let at = 0;
  for (let child = 1; child < size; child = 2 * at + 1) {
    if (child + 1 < size && isWorse(scores[child + 1], indices[child + 1], scores[child], indices[child])) child++;
    if (!isWorse(scores[child], indices[child], score, index)) break;
    scores[at] = scores[child];
    indices[at] = indices[child];
    at = child;
  }
  scores[at] = score;
  indices[at] = index;
}

export function clearHeap(scores: Floats, indices: Ints, count: i32): void {
  for (let at = 0; at < count; at++) {
    scores[at] = -Infinity;
    indices[at] = -1;
  }
}

/** Turns the heap into a list, best first. */
export function sortHeap(scores: Floats, indices: Ints, count: i32): void {
  for (let size = count - 1; size > 0; size--) {
    const score = scores[size],
      index = indices[size];
    scores[size] = scores[0];
    indices[size] = indices[0];
    replaceWorst(scores, indices, size, score, index);
  }
}

/** Writes the best `count` of `length` candidates, best first. Places left over get index −1. */
export function selectFromRow(candidates: Floats, length: i32, count: i32, indices: Ints, scores: Floats): void {
  clearHeap(scores, indices, count);
  let worst = scores.splat(0),
    first = 0;
  for (; first + 16 <= length; first += 16) {
    const low = i16x8.narrow_i32x4_s(
      f32x4.gt(candidates.lanes(first), worst),
      f32x4.gt(candidates.lanes(first + 4), worst),
    );
    const high = i16x8.narrow_i32x4_s(
      f32x4.gt(candidates.lanes(first + 8), worst),
      f32x4.gt(candidates.lanes(first + 12), worst),
    );
    let better = i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
    if (!better) continue;
    for (; better; better &= better - 1) {
      const index = first + ctz(better);
      if (candidates[index] > scores[0]) replaceWorst(scores, indices, count, candidates[index], index);
    }
    worst = scores.splat(0);
  }
  for (; first < length; first++)
    if (candidates[first] > scores[0]) replaceWorst(scores, indices, count, candidates[first], first);
  sortHeap(scores, indices, count);
}

/** `selectFromRow` for these rows, with row r's list at r · count. The count is at least one. */
export function selectTop(begin: i32, end: i32, candidates: Matrix, count: i32, indices: Ints, scores: Floats): void {
  for (let row = begin; row < end; row++) {
    selectFromRow(candidates.row(row), candidates.columns, count, indices.from(row * count), scores.from(row * count));
  }
}
