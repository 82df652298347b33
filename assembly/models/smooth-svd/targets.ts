// Smoothed targets, in which NaN marks an empty cell.
import { Lanes } from '../../lanes';
import { Csr, Ints, Matrix } from '../../memory';

/** Adds the number of filled cells in each row and column to its count. */
export function countFilled(targets: Matrix, rowCounts: Ints, columnCounts: Ints): void {
  for (let row = 0; row < targets.rows; row++) {
    const cells = targets.row(row);
    let count = 0;
    for (let at = 0; at < targets.columns; at += 4) {
      const filled = v128.and(f32x4.eq(cells.lanes(at), cells.lanes(at)), Lanes.first(targets.columns - at));
      columnCounts.setLanes(at, i32x4.sub(columnCounts.lanes(at), filled));
      count += popcnt(i32x4.bitmask(filled));
    }
    rowCounts[row] += count;
  }
}

export function zeroEmpty(begin: i32, end: i32, targets: Matrix): void {
  const cells = targets.row(begin);
  for (let at = 0; at < (end - begin) * targets.stride; at += 4)
    cells.setLanes(at, v128.and(cells.lanes(at), f32x4.eq(cells.lanes(at), cells.lanes(at))));
}

/** `packed` already has its offsets. */
export function packFilled(begin: i32, end: i32, targets: Matrix, packed: Csr): void {
  for (let row = begin; row < end; row++) {
    const cells = targets.row(row);
    for (let column = 0, entry = packed.offsets[row]; column < targets.columns; column++) {
      if (isNaN(cells[column])) continue;
      packed.indices[entry] = column;
      packed.values[entry++] = cells[column];
    }
  }
}
