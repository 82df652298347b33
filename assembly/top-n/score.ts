// Turning dots into scores. Both kernels round alike, so a prediction equals its score in a list.
import { Row } from '../dense/row';
import { Lanes } from '../lanes';
import { Floats, Ints, Matrix } from '../memory';

/** dots[r][c] = offset + scale · (dots[r][c] + rowBiases[r] + columnBiases[c]). */
export function addBiases(dots: Matrix, rowBiases: Floats, columnBiases: Floats, offset: f32, scale: f32): void {
  const offsets = f32x4.splat(offset),
    scales = f32x4.splat(scale);
  for (let row = 0; row < dots.rows; row++) {
    const scores = dots.row(row),
      bias = rowBiases.splat(row);
    for (let at = 0, end = dots.columns; at < end; at += 4) {
      scores.setLanes(
        at,
        Lanes.addProduct(offsets, scales, f32x4.add(f32x4.add(scores.lanes(at), bias), columnBiases.lanes(at))),
      );
    }
  }
}

/** Scores row r of `users` against items[r]. A negative item is unknown, and adds nothing. */
export function scorePairs(
  users: Matrix,
  userBiases: Floats,
  items: Ints,
  itemFactors: Matrix,
  itemBiases: Floats,
  offset: f32,
  scale: f32,
  scores: Floats,
): void {
  for (let row = 0; row < users.rows; row++) {
    const item = items[row];
    let score = userBiases[row];
    if (item >= 0) score = Row.dot(users.row(row), itemFactors.row(item), users.stride) + score + itemBiases[item];
    scores[row] = offset + scale * score;
  }
}
