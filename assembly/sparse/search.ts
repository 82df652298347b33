import { Lanes } from '../lanes';
import { Csr, Ints } from '../memory';

/** Whether a row holds a column: a binary search without branches, finished by one wide comparison. */
export function contains(matrix: Csr, row: i32, column: i32): bool {
  let window = matrix.indices.from(matrix.offsets[row]),
    size = matrix.offsets[row + 1] - matrix.offsets[row];
  while (size > 8) {
    const half = size >> 1;
    window = window.from(half & -i32(window[half] <= column));
    size -= half;
  }
  const wanted = i32x4.splat(column);
  const low = v128.and(i32x4.eq(window.lanes(0), wanted), Lanes.first(size));
  return v128.any_true(v128.or(low, v128.and(i32x4.eq(window.lanes(4), wanted), Lanes.first(size - 4))));
}

/**
 * A screen has a 32-bit word for each entry, and each row hashes its columns to bits of its own words.
 * A clear bit, which most absent cells find, answers `contains` without a search.
 */
export class Screen {
  /** The bit's position from the row's first word. The row must not be empty. */
  @inline static bit(column: i32, rowLength: i32): u32 {
    return <u32>((<u64>(<u32>column * 0x9e3779b1) * <u64>rowLength) >> 27);
  }

  @inline static mayContain(matrix: Csr, screen: Ints, row: i32, column: i32): i32 {
    const first = matrix.offsets[row],
      bit = Screen.bit(column, matrix.offsets[row + 1] - first);
    return (screen[first + <i32>(bit >> 5)] >>> (<i32>bit)) & 1;
  }
}

/** `screen` starts zeroed. */
export function fillScreen(begin: i32, end: i32, matrix: Csr, screen: Ints): void {
  for (let row = begin; row < end; row++) {
    const first = matrix.offsets[row],
      last = matrix.offsets[row + 1];
    for (let entry = first; entry < last; entry++) {
      const bit = Screen.bit(matrix.indices[entry], last - first);
      screen[first + <i32>(bit >> 5)] |= 1 << (<i32>bit);
    }
  }
}

/** positions[c] is the entry at (rows[c], columns[c]), or −1. A negative row or column is absent. */
export function locateCells(matrix: Csr, rows: Ints, columns: Ints, count: i32, positions: Ints): void {
  for (let at = 0; at < count; at++) {
    const row = rows[at],
      column = columns[at];
    positions[at] = -1;
    if (row < 0) continue;
    let entry = matrix.offsets[row],
      size = matrix.offsets[row + 1] - entry;
    for (; size > 1; size -= size >> 1) entry += (size >> 1) & -i32(matrix.indices[entry + (size >> 1)] <= column);
    if (size == 1 && matrix.indices[entry] == column) positions[at] = entry;
  }
}
