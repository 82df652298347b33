// A caller's boosts, applied to scores of any sign and scale.
import { Lanes } from '../lanes';
import { Floats, Matrix } from '../memory';

/** A factor alone could not move a score of zero, or past it. With this share added, a boost of 1,000 passes any score. */
const SHIFT: f32 = 0.002;
const LARGEST: f32 = 3e38;

/**
 * A positive score is multiplied by its column's boost b and a negative one divided. Both then move by (b − 1/b) times
 * a share of the row's largest magnitude. The result rises with the score and with b. Masked scores stay masked.
 */
export function applyBoosts(scores: Matrix, boosts: Floats): void {
  const limit = f32x4.splat(LARGEST);
  for (let row = 0; row < scores.rows; row++) {
    const own = scores.row(row);
    let sizes = Lanes.zero();
    for (let at = 0; at < scores.columns; at += 4) {
      const size = f32x4.abs(own.lanes(at));
      sizes = f32x4.pmax(sizes, v128.and(size, v128.and(f32x4.le(size, limit), Lanes.first(scores.columns - at))));
    }
    sizes = f32x4.pmax(sizes, v128.shuffle<f32>(sizes, sizes, 2, 3, 0, 1));
    const largest = max(f32x4.extract_lane(sizes, 0), f32x4.extract_lane(sizes, 1));
    const shift = f32x4.splat(largest > 0 ? SHIFT * largest : SHIFT);
    for (let at = 0; at < scores.columns; at += 4) {
      const score = own.lanes(at),
        boost = boosts.lanes(at),
        inverse = f32x4.div(f32x4.splat(1), boost);
      const scaled = f32x4.mul(score, v128.bitselect(boost, inverse, f32x4.gt(score, Lanes.zero())));
      const moved = Lanes.addProduct(scaled, shift, f32x4.sub(boost, inverse));
      const bounded = f32x4.pmax(f32x4.pmin(moved, limit), f32x4.neg(limit));
      own.setLanes(at, v128.bitselect(bounded, score, f32x4.gt(score, f32x4.splat(-Infinity))));
    }
  }
}
