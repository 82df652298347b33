// Keeping the largest weights of each row. Rows are written `slots` apart, so that threads need not agree on
// offsets, with row r's length in offsets[r + 1]. `closeGaps` then makes that an ordinary sparse matrix.
import { Lanes } from '../../../lanes';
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

/**
 * Writes the `slots` values of greatest magnitude, in their own order, and counts them. Zeros are dropped, and ties go
 * to the first. It clears the padding of `values`, and may write over its input.
 */
export function writeLargest(
  values: Floats,
  columns: Ints,
  length: i32,
  slots: i32,
  keptValues: Floats,
  keptColumns: Ints,
): i32 {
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
  let ties = bound > 0 ? slots - above : 0,
    count = 0;
  for (let at = 0; at < length && count < slots; at++) {
    const bits = reinterpret<i32>(abs(values[at]));
    if (bits < bound || (bits == bound && ties-- <= 0)) continue;
    keptColumns[count] = columns[at];
    keptValues[count++] = values[at];
  }
  return count;
}

/** `writeLargest` into one row of `kept`. */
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
  kept.offsets[row + 1] = writeLargest(
    values,
    columns,
    length,
    slots,
    kept.values.from(start),
    kept.indices.from(start),
  );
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

export function pruneRowsScratch(columns: i32): i32 {
  return 2 * padded(columns);
}

/**
 * Keeps the `slots` entries of each row with the greatest |value · factors[column]|. Rows must come in order. `kept` may
 * be `matrix` itself, whose offsets then change, so `first` gives the entry at which row `from` began.
 */
export function pruneRows(
  from: i32,
  until: i32,
  first: i32,
  matrix: Csr,
  factors: Floats,
  slots: i32,
  kept: Csr,
  scratch: Floats,
): void {
  const keys = scratch,
    entries = changetype<Ints>(scratch.from(padded(matrix.columns)));
  for (let row = from, total = kept.offsets[from]; row < until; row++) {
    const length = matrix.offsets[row + 1] - first;
    for (let at = 0; at < length; at += 4) {
      const columns = v128.and(matrix.indices.lanes(first + at), Lanes.first(length - at));
      keys.setLanes(at, f32x4.mul(matrix.values.lanes(first + at), factors.gather(columns)));
      entries.setLanes(at, i32x4.add(i32x4.splat(first + at), i32x4(0, 1, 2, 3)));
    }
    for (let at = 0, count = writeLargest(keys, entries, length, slots, keys, entries); at < count; at++) {
      kept.indices[total] = matrix.indices[entries[at]];
      kept.values[total++] = matrix.values[entries[at]];
    }
    kept.offsets[row + 1] = total;
    first += length;
  }
}
