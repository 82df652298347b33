// The proximal maps of the lasso and the group lasso.
import { Row } from '../dense/row';
import { Lanes } from '../lanes';
import { Ints, Matrix } from '../memory';

/** Moves every cell of these rows towards zero by `amount`, and no further. NaN stays. */
export function shrinkCells(begin: i32, end: i32, matrix: Matrix, amount: f32): void {
  const cells = matrix.row(begin),
    high = f32x4.splat(amount),
    low = f32x4.neg(high);
  for (let k = 0, count = (end - begin) * matrix.stride; k < count; k += 4) {
    const lanes = cells.lanes(k);
    cells.setLanes(k, f32x4.sub(lanes, f32x4.pmax(f32x4.pmin(lanes, high), low)));
  }
}

/** norms[g][k] is the length of column k over the rows in group g. */
export function groupNorms(matrix: Matrix, groups: Ints, norms: Matrix): void {
  const cells = norms.rows * norms.stride;
  Row.clear(norms.cells, cells);
  for (let row = 0; row < matrix.rows; row++) {
    const values = matrix.row(row),
      sums = norms.row(groups[row]);
    for (let k = 0; k < matrix.stride; k += 4)
      sums.setLanes(k, Lanes.addProduct(sums.lanes(k), values.lanes(k), values.lanes(k)));
  }
  for (let k = 0; k < cells; k += 4) norms.cells.setLanes(k, f32x4.sqrt(norms.cells.lanes(k)));
}

/** Shortens each group's part of each column by `amount`, and no further than zero. `norms` is working room. */
export function shrinkGroups(matrix: Matrix, groups: Ints, norms: Matrix, amount: f32): void {
  const amounts = f32x4.splat(amount);
  groupNorms(matrix, groups, norms);
  for (let row = 0; row < matrix.rows; row++) {
    const values = matrix.row(row),
      lengths = norms.row(groups[row]);
    for (let k = 0; k < matrix.stride; k += 4) {
      const length = lengths.lanes(k),
        kept = f32x4.mul(values.lanes(k), f32x4.div(f32x4.sub(length, amounts), length));
      values.setLanes(k, v128.andnot(kept, f32x4.le(length, amounts)));
    }
  }
}
