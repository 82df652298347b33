// Weighing a ranker's scores by the chance that the user likes the item.
import { Row } from '../dense/row';
import { Lanes } from '../lanes';
import { Floats, Ints, Matrix } from '../memory';
import { Activations } from '../special/activations';
import { Elementary } from '../special/elementary';
import { replaceWorst } from './select';

/** The chance of a like is σ(shift + slope · (user bias + item bias + user factors · item factors)). */
@unmanaged
export class LikeChances {
  userFactors!: Matrix;
  userBiases!: Floats;
  itemFactors!: Matrix;
  itemBiases!: Floats;
  shift: f32 = 0;
  slope: f32 = 0;
  power: f32 = 0;
}

/** Multiplies the positive ones of four scores by the chance to its power. A negative score would rise. */
function weighFour(scores: Floats, first: i32, chances: LikeChances, user: i32): void {
  const items = chances.itemFactors;
  const dots = Row.dots(
    chances.userFactors.row(user),
    items.row(first),
    items.row(first + 1),
    items.row(first + 2),
    items.row(first + 3),
    items.stride,
  );
  const ratings = f32x4.add(f32x4.add(dots, chances.userBiases.splat(user)), chances.itemBiases.lanes(first));
  const logits = Lanes.addProduct(f32x4.splat(chances.shift), f32x4.splat(chances.slope), ratings);
  const weights = Elementary.exp(f32x4.mul(f32x4.splat(-chances.power), Activations.softplus(f32x4.neg(logits))));
  const own = scores.lanes(first);
  scores.setLanes(first, v128.bitselect(f32x4.mul(own, weights), own, f32x4.gt(own, Lanes.zero())));
}

export function weighByLikes(scores: Matrix, chances: LikeChances): void {
  for (let row = 0; row < scores.rows; row++)
    for (let first = 0; first < scores.columns; first += 4) weighFour(scores.row(row), first, chances, row);
}

/**
 * `weighByLikes`, for only the scores that could be among a row's best `count`. Weighing never raises a score, so the
 * rest need no prediction. `best` and `indices` have room for `count`, which is at least one.
 */
export function weighLeadersByLikes(
  scores: Matrix,
  chances: LikeChances,
  count: i32,
  best: Floats,
  indices: Ints,
): void {
  for (let row = 0; row < scores.rows; row++) {
    const own = scores.row(row);
    for (let at = 0; at < count; at++) best[at] = 0;
    for (let first = 0; first < scores.columns; first += 4) {
      if (!v128.any_true(f32x4.gt(own.lanes(first), best.splat(0)))) continue;
      weighFour(own, first, chances, row);
      for (let item = first; item < min(first + 4, scores.columns); item++)
        if (own[item] > best[0]) replaceWorst(best, indices, count, own[item], item);
    }
  }
}
