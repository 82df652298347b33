// Moving and scaling the columns of matrices.
import { Floats, Matrix } from '../memory';
import { Row } from './row';

/** Copies `count` columns of `source`, from column `from`, to `target` from column `to`. */
export function copyColumns(source: Matrix, from: i32, count: i32, target: Matrix, to: i32): void {
  for (let row = 0; row < source.rows; row++) {
    const input = source.row(row).from(from),
      output = target.row(row).from(to);
    let k = 0;
    for (; k + 4 <= count; k += 4) output.setLanes(k, input.lanes(k));
    for (; k < count; k++) output[k] = input[k];
  }
}

export function readColumn(matrix: Matrix, column: i32, values: Floats): void {
  for (let row = 0; row < matrix.rows; row++) values[row] = matrix.row(row)[column];
}

export function writeColumn(values: Floats, matrix: Matrix, column: i32): void {
  for (let row = 0; row < matrix.rows; row++) matrix.row(row)[column] = values[row];
}

/** cell = (cell + shifts[column]) · factors[column]. Both are padded with zeros. */
export function shiftAndScaleColumns(matrix: Matrix, shifts: Floats, factors: Floats): void {
  for (let row = 0; row < matrix.rows; row++) {
    const cells = matrix.row(row);
    for (let k = 0; k < matrix.stride; k += 4)
      cells.setLanes(k, f32x4.mul(f32x4.add(cells.lanes(k), shifts.lanes(k)), factors.lanes(k)));
  }
}

/** sums[row] += a[row] · b[row]. */
export function addRowDots(a: Matrix, b: Matrix, sums: Floats): void {
  for (let row = 0; row < a.rows; row++) sums[row] += Row.dot(a.row(row), b.row(row), a.stride);
}
