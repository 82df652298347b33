// Keeping the largest weights of each row. Rows are written `slots` apart, so that threads need not agree on
// offsets, with row r's length in offsets[r + 1]. `closeGaps` then makes that an ordinary sparse matrix.
import { bytes, Csr, Floats, Ints, padded } from '../../../memory';

const INFINITY_BITS = 0x7f800000;

/** Magnitudes order as their bits do. */
function countAbove(values: Floats, length: i32, bits: i32): i32 {
  const bound = i32x4.splat(bits);
  let counts = i32x4.splat(0);
  for (let at = 0; at < length; at += 4) counts = i32x4.sub(counts, i32x4.gt_s(f32x4.abs(values.lanes(at)), bound));
  counts = i32x4.add(counts, v128.shuffle<i32>(counts, counts, 2, 3, 0, 1));
  return i32x4.extract_lane(counts, 0) + i32x4.extract_lane(counts, 1);
}

/** Writes the `slots` values of greatest magnitude, in their own order. Zeros are dropped, and ties go to the first. */
export function keepLargest(values: Floats, columns: Ints, length: i32, slots: i32, kept: Csr, row: i32): void {
  keepLargestAt(values, columns, length, slots, kept, row, row * slots);
}

/** As `keepLargest`, for a row whose room begins at entry `start`. */
export function keepLargestAt(
  values: Floats,
  columns: Ints,
  length: i32,
  slots: i32,
  kept: Csr,
  row: i32,
  start: i32,
): void {
  for (let at = length; at < padded(length); at++) values[at] = 0;
  // Bisects for a bound that at most `slots` magnitudes exceed.
  let bound = 0,
    above = countAbove(values, length, 0);
  if (above > slots) {
    bound = INFINITY_BITS;
    above = 0;
    for (let low = 0; bound - low > 1 && above < slots;) {
      const middle = low + ((bound - low) >> 1),
        count = countAbove(values, length, middle);
      if (count > slots) low = middle;
      else {
        bound = middle;
        above = count;
      }
    }
  }
  const keptColumns = kept.indices.from(start),
    keptValues = kept.values.from(start);
  let ties = bound > 0 ? slots - above : 0,
    count = 0;
  for (let at = 0; at < length && count < slots; at++) {
    const bits = reinterpret<i32>(abs(values[at]));
    if (bits < bound || (bits == bound && ties-- <= 0)) continue;
    keptColumns[count] = columns[at];
    keptValues[count++] = values[at];
  }
  kept.offsets[row + 1] = count;
}

export function closeGaps(kept: Csr, slots: i32): void {
  for (let row = 0; row < kept.rows; row++) {
    const first = kept.offsets[row],
      length = kept.offsets[row + 1];
    memory.copy(kept.indices.address(first), kept.indices.address(row * slots), bytes(length));
    memory.copy(kept.values.address(first), kept.values.address(row * slots), bytes(length));
    kept.offsets[row + 1] = first + length;
  }
}
