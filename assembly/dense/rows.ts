// Whole-row work on matrices.
import { Floats, Ints, Matrix } from '../memory';
import { Row } from './row';

/** Row r of `target` becomes row picks[r] of `source`, or zero where the pick is negative. */
export function pickRows(source: Matrix, picks: Ints, target: Matrix): void {
  for (let row = 0; row < target.rows; row++) {
    if (picks[row] < 0) Row.clear(target.row(row), target.stride);
    else Row.copy(target.row(row), source.row(picks[row]), target.stride);
  }
}

/** As `pickRows`, for single values. */
export function pickValues(source: Floats, picks: Ints, count: i32, target: Floats): void {
  for (let at = 0; at < count; at++) target[at] = picks[at] < 0 ? 0 : source[picks[at]];
}

/** Undoes `pickRows`: row picks[r] of `target` becomes row r of `source`. */
export function placeRows(source: Matrix, picks: Ints, target: Matrix): void {
  for (let row = 0; row < source.rows; row++) Row.copy(target.row(picks[row]), source.row(row), target.stride);
}

export function placeValues(source: Floats, picks: Ints, count: i32, target: Floats): void {
  for (let at = 0; at < count; at++) target[picks[at]] = source[at];
}

export function squaredNorms(matrix: Matrix, norms: Floats): void {
  for (let row = 0; row < matrix.rows; row++) norms[row] = Row.dot(matrix.row(row), matrix.row(row), matrix.stride);
}

export function scaleRows(matrix: Matrix, factors: Floats): void {
  for (let row = 0; row < matrix.rows; row++)
    Row.setScaled(matrix.row(row), matrix.row(row), factors[row], matrix.stride);
}

/** sums += every row. */
export function addUpRows(matrix: Matrix, sums: Floats): void {
  for (let row = 0; row < matrix.rows; row++) Row.addScaled(sums, matrix.row(row), 1, matrix.stride);
}

export function flushTiny(begin: i32, end: i32, matrix: Matrix): void {
  Row.flushTiny(matrix.row(begin), (end - begin) * matrix.stride);
}
