// All-threshold MMMF. Each user has a threshold between each level and the next.
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Matrix } from '../../memory';
import { OrdinalScale } from '../common/levels';
import { SmoothHinge } from '../common/max-margin/hinge';

/**
 * A score pays the hinge of its margin on the proper side of every threshold. Replaces `scores` with the loss's slopes
 * in them, and writes each user's loss and its slopes in their thresholds.
 */
export function thresholdLoss(
  begin: i32,
  end: i32,
  ratings: Csr,
  thresholds: Matrix,
  scores: Floats,
  losses: Doubles,
  thresholdSlopes: Matrix,
): void {
  for (let row = begin; row < end; row++) {
    const own = thresholds.row(row),
      gradient = thresholdSlopes.row(row);
    let loss = f64x2.splat(0);
    for (let k = 0; k < thresholds.stride; k += 4) gradient.setLanes(k, Lanes.zero());
    for (let entry = ratings.offsets[row], last = ratings.offsets[row + 1]; entry < last; entry++) {
      let total = Lanes.zero();
      for (let k = 0; k < thresholds.stride; k += 4) {
        const valid = Lanes.first(thresholds.columns - k),
          flip = v128.and(Lanes.first(<i32>ratings.values[entry] - k), f32x4.splat(-0.0));
        const margin = v128.xor(f32x4.sub(own.lanes(k), scores.splat(entry)), flip),
          slope = v128.and(v128.xor(SmoothHinge.slope(margin), flip), valid);
        loss = Lanes.addToDoubles(loss, v128.and(SmoothHinge.value(margin), valid));
        gradient.setLanes(k, f32x4.add(gradient.lanes(k), slope));
        total = f32x4.sub(total, slope);
      }
      scores[entry] = Lanes.sum(total);
    }
    losses[row] = Lanes.sumDoubles(loss);
  }
}

/** Turns row r's first `count` scores, from scores[r · stride], into ratings. A level is the number of thresholds passed. */
export function decodeThresholds(
  scores: Floats,
  count: i32,
  stride: i32,
  thresholds: Matrix,
  scale: OrdinalScale,
): void {
  for (let row = 0; row < thresholds.rows; row++) {
    const own = thresholds.row(row);
    for (let at = row * stride, last = at + count; at < last; at++) {
      let level = 0;
      for (let k = 0; k < thresholds.stride; k += 4)
        level += popcnt(
          i32x4.bitmask(v128.and(f32x4.gt(scores.splat(at), own.lanes(k)), Lanes.first(thresholds.columns - k))),
        );
      scores[at] = scale.rating(level, scores[at]);
    }
  }
}
