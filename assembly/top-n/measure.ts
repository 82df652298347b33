// Comparing a model's answers with held-out rows.
import { Lanes } from '../lanes';
import { Csr, Doubles, Floats, Matrix } from '../memory';

/** For each row, the sums of its squared and absolute errors. `predicted` has one value for each entry. */
export function errorSums(actual: Csr, predicted: Floats, squares: Doubles, absolutes: Doubles): void {
  const values = actual.values;
  for (let row = 0; row < actual.rows; row++) {
    let squared = f64x2.splat(0),
      absolute = f64x2.splat(0);
    for (let entry = actual.offsets[row], end = actual.offsets[row + 1]; entry < end; entry += 4) {
      const errors = v128.and(f32x4.sub(predicted.lanes(entry), values.lanes(entry)), Lanes.first(end - entry));
      const low = Lanes.lowDoubles(errors),
        high = Lanes.highDoubles(errors);
      squared = f64x2.add(squared, f64x2.add(f64x2.mul(low, low), f64x2.mul(high, high)));
      absolute = f64x2.add(absolute, f64x2.add(f64x2.abs(low), f64x2.abs(high)));
    }
    squares[row] = Lanes.sumDoubles(squared);
    absolutes[row] = Lanes.sumDoubles(absolute);
  }
}

/** Twice the candidates below `score`, plus those level with it. A masked candidate is not counted. */
function halfWins(candidates: Floats, length: i32, score: f32): i32 {
  const own = f32x4.splat(score),
    masked = f32x4.splat(-Infinity);
  let halves = i32x4.splat(0);
  for (let at = 0; at < length; at += 4) {
    const others = candidates.lanes(at);
    const counted = v128.and(f32x4.gt(others, masked), Lanes.first(length - at));
    halves = i32x4.sub(halves, v128.and(i32x4.add(f32x4.lt(others, own), f32x4.le(others, own)), counted));
  }
  return (
    i32x4.extract_lane(halves, 0) +
    i32x4.extract_lane(halves, 1) +
    i32x4.extract_lane(halves, 2) +
    i32x4.extract_lane(halves, 3)
  );
}

/**
 * For each row, how many unmasked columns are not in `wanted`, and in how many pairs a wanted column outscores one
 * of those, with a tie as half. It masks the wanted scores, after moving them to the values of `wanted`.
 */
export function countWins(scores: Matrix, wanted: Csr, wins: Doubles, rivals: Doubles): void {
  for (let row = 0; row < wanted.rows; row++) {
    const own = scores.row(row),
      begin = wanted.offsets[row],
      end = wanted.offsets[row + 1];
    for (let entry = begin; entry < end; entry++) {
      wanted.values[entry] = own[wanted.indices[entry]];
      own[wanted.indices[entry]] = -Infinity;
    }
    let halves: f64 = 0;
    for (let entry = begin; entry < end; entry++) halves += halfWins(own, scores.columns, wanted.values[entry]);
    wins[row] = halves / 2;
    rivals[row] = halfWins(own, scores.columns, Infinity) / 2;
  }
}
