// Smoothed targets, in which NaN marks an empty cell, and the ridge regression on those that are filled.
import { NormalEquations } from '../dense/normal-equations';
import { Row } from '../dense/row';
import { Lanes } from '../lanes';
import { Csr, Floats, Ints, Matrix } from '../memory';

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

/** Each row of `factors` minimises Σ (target − factors · fixed)² + factorsᵀ · prior · factors. */
export function solveRidgeRows(
  begin: i32,
  end: i32,
  targets: Csr,
  fixed: Matrix,
  prior: Matrix,
  factors: Matrix,
  scratch: Floats,
): void {
  const system = NormalEquations.within(scratch, factors.columns);
  for (let row = begin; row < end; row++) {
    system.reset(prior.cells);
    for (let entry = targets.offsets[row], last = targets.offsets[row + 1]; entry < last; entry++)
      system.add(fixed.row(targets.indices[entry]), 1, targets.values[entry]);
    system.solve();
    Row.copy(factors.row(row), system.vector, factors.stride);
  }
}
