// Scores against labels. `signs` is +1 where a row has a label and −1 where it has not.
import { Lanes } from '../lanes';
import { Doubles, Ints, Matrix } from '../memory';

/** Writes each row's smooth hinge loss, and replaces its scores with the loss's slopes. */
export function labelHinge(begin: i32, end: i32, signs: Matrix, scores: Matrix, losses: Doubles): void {
  for (let row = begin; row < end; row++) {
    const truth = signs.row(row),
      cells = scores.row(row);
    let total = f64x2.splat(0);
    for (let k = 0; k < signs.stride; k += 4) {
      const sign = truth.lanes(k),
        // The margin less one, written so that it is zero in the padding.
        gap = f32x4.mul(sign, f32x4.sub(cells.lanes(k), sign)),
        slope = f32x4.pmax(f32x4.pmin(gap, Lanes.zero()), f32x4.splat(-1));
      total = Lanes.addToDoubles(total, f32x4.mul(slope, Lanes.subtractProduct(gap, slope, f32x4.splat(0.5))));
      cells.setLanes(k, f32x4.mul(sign, slope));
    }
    losses[row] = Lanes.sumDoubles(total);
  }
}

/** Counts each row's wrong labels. A score of zero says no. */
export function countWrongLabels(signs: Matrix, scores: Matrix, counts: Ints): void {
  for (let row = 0; row < signs.rows; row++) {
    let wrong = 0;
    for (let k = 0; k < signs.stride; k += 4) {
      const has = f32x4.gt(signs.row(row).lanes(k), Lanes.zero());
      wrong += popcnt(i32x4.bitmask(v128.xor(has, f32x4.gt(scores.row(row).lanes(k), Lanes.zero()))));
    }
    counts[row] = wrong;
  }
}
