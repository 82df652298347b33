import { Lanes } from '../lanes';
import { Csr } from '../memory';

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
