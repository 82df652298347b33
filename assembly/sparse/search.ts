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

/** positions[c] is the entry at (rows[c], columns[c]), or −1. A row or column outside the matrix is absent. */
export function locateCells(matrix: Csr, rows: Ints, columns: Ints, count: i32, positions: Ints): void {
  for (let at = 0; at < count; at++) {
    const row = rows[at],
      column = columns[at];
    positions[at] = -1;
    if (row < 0 || row >= matrix.rows) continue;
    let entry = matrix.offsets[row],
      size = matrix.offsets[row + 1] - entry;
    for (; size > 1; size -= size >> 1) entry += (size >> 1) & -i32(matrix.indices[entry + (size >> 1)] <= column);
    if (size == 1 && matrix.indices[entry] == column) positions[at] = entry;
  }
}
