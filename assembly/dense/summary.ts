// Statistics of a vector that arrives in pieces. Running sums stay in their lanes between calls, so the bits are
// those of one call, provided that every piece but the last holds whole SIMD vectors.
import { Lanes } from '../lanes';
import { Doubles, Floats } from '../memory';
import { addToHalves } from './vectors';

/** Adds to a sum that is kept as two halves. */
export function addToSum(values: Floats, count: i32, halves: Doubles): void {
  halves.setLanes(0, addToHalves(halves.lanes(0), values, count));
}

/**
 * Brings `summary` up to date: the least and greatest value, two halves each of the summed squares and cubes about
 * `mean`, and the counts of fractions and of ones.
 */
export function addToSummary(values: Floats, count: i32, mean: f64, summary: Doubles): void {
  const means = f64x2.splat(mean),
    whole = count & ~3;
  let least = values.splat(0),
    greatest = least;
  let squares = summary.lanes(2),
    cubes = summary.lanes(4),
    fractions = i32x4.splat(0),
    ones = fractions;
  for (let at = 0; at < count; at += 4) {
    const valid = Lanes.first(count - at),
      lanes = v128.bitselect(values.lanes(at), least, valid);
    least = f32x4.pmin(least, lanes);
    greatest = f32x4.pmax(greatest, lanes);
    fractions = i32x4.sub(fractions, v128.and(valid, f32x4.ne(lanes, f32x4.floor(lanes))));
    ones = i32x4.sub(ones, v128.and(valid, f32x4.eq(lanes, f32x4.splat(1))));
    let low = f64x2.sub(Lanes.lowDoubles(lanes), means),
      high = f64x2.sub(Lanes.highDoubles(lanes), means);
    if (at == whole) {
      low = v128.and(low, i64x2.extend_low_i32x4_s(valid));
      high = v128.and(high, i64x2.extend_high_i32x4_s(valid));
    }
    const lowSquared = f64x2.mul(low, low),
      highSquared = f64x2.mul(high, high);
    squares = f64x2.add(squares, f64x2.add(lowSquared, highSquared));
    cubes = f64x2.add(cubes, f64x2.add(f64x2.mul(lowSquared, low), f64x2.mul(highSquared, high)));
  }
  addToEnds(least, greatest, summary);
  summary.setLanes(2, squares);
  summary.setLanes(4, cubes);
  summary[6] += sumCounts(fractions);
  summary[7] += sumCounts(ones);
}

function sumCounts(counts: v128): f64 {
  return (
    i32x4.extract_lane(counts, 0) +
    i32x4.extract_lane(counts, 1) +
    i32x4.extract_lane(counts, 2) +
    i32x4.extract_lane(counts, 3)
  );
}

/** Brings `extent` up to date: the least and greatest value from `low` to `high`, and the counts below and above those. */
export function addToExtent(values: Floats, count: i32, low: f32, high: f32, extent: Doubles): void {
  let least = f32x4.splat(Infinity),
    greatest = f32x4.splat(-Infinity),
    below = i32x4.splat(0),
    above = below;
  for (let at = 0; at < count; at += 4) {
    const valid = Lanes.first(count - at),
      lanes = values.lanes(at);
    const isBelow = v128.and(valid, f32x4.lt(lanes, f32x4.splat(low))),
      isAbove = v128.and(valid, f32x4.gt(lanes, f32x4.splat(high))),
      isWithin = v128.andnot(valid, v128.or(isBelow, isAbove));
    below = i32x4.sub(below, isBelow);
    above = i32x4.sub(above, isAbove);
    least = f32x4.pmin(least, v128.bitselect(lanes, least, isWithin));
    greatest = f32x4.pmax(greatest, v128.bitselect(lanes, greatest, isWithin));
  }
  addToEnds(least, greatest, extent);
  extent[2] += sumCounts(below);
  extent[3] += sumCounts(above);
}

function addToEnds(least: v128, greatest: v128, ends: Doubles): void {
  least = f32x4.pmin(least, v128.shuffle<f32>(least, least, 2, 3, 0, 1));
  greatest = f32x4.pmax(greatest, v128.shuffle<f32>(greatest, greatest, 2, 3, 0, 1));
  ends[0] = min<f64>(ends[0], min(f32x4.extract_lane(least, 0), f32x4.extract_lane(least, 1)));
  ends[1] = max<f64>(ends[1], max(f32x4.extract_lane(greatest, 0), f32x4.extract_lane(greatest, 1)));
}
