// Elementwise work and reductions. Lanes past `count` are left as they are and never counted.
import { Lanes } from '../lanes';
import { Doubles, Floats } from '../memory';

/** values = (values + shift) · factor. */
export function shiftAndScale(values: Floats, count: i32, shift: f32, factor: f32): void {
  for (let at = 0; at < count; at += 4) {
    const lanes = values.lanes(at),
      changed = f32x4.mul(f32x4.add(lanes, f32x4.splat(shift)), f32x4.splat(factor));
    values.setLanes(at, v128.bitselect(changed, lanes, Lanes.first(count - at)));
  }
}

/** target += factor · source. */
export function addScaledValues(target: Floats, source: Floats, count: i32, factor: f32): void {
  for (let at = 0; at < count; at += 4) {
    const added = v128.and(f32x4.mul(source.lanes(at), f32x4.splat(factor)), Lanes.first(count - at));
    target.setLanes(at, f32x4.add(target.lanes(at), added));
  }
}

export function clamp(values: Floats, count: i32, low: f32, high: f32): void {
  for (let at = 0; at < count; at += 4) {
    const lanes = values.lanes(at),
      changed = f32x4.pmin(f32x4.pmax(lanes, f32x4.splat(low)), f32x4.splat(high));
    values.setLanes(at, v128.bitselect(changed, lanes, Lanes.first(count - at)));
  }
}

export function sum(values: Floats, count: i32): f64 {
  let total = f64x2.splat(0);
  for (let at = 0; at < count; at += 4)
    total = Lanes.addToDoubles(total, v128.and(values.lanes(at), Lanes.first(count - at)));
  return Lanes.sumDoubles(total);
}

export function sumDoubles(values: Doubles, count: i32): f64 {
  let total = f64x2.splat(0);
  for (let at = 0; at + 2 <= count; at += 2) total = f64x2.add(total, values.lanes(at));
  return Lanes.sumDoubles(total) + (count & 1 ? values[count - 1] : 0);
}

export function dot(a: Floats, b: Floats, count: i32): f64 {
  let total = f64x2.splat(0);
  for (let at = 0; at < count; at += 4) {
    total = Lanes.addToDoubles(total, v128.and(f32x4.mul(a.lanes(at), b.lanes(at)), Lanes.first(count - at)));
  }
  return Lanes.sumDoubles(total);
}

export function squaredDistance(a: Floats, b: Floats, count: i32): f64 {
  let total = f64x2.splat(0);
  for (let at = 0; at < count; at += 4) {
    const gap = v128.and(f32x4.sub(a.lanes(at), b.lanes(at)), Lanes.first(count - at));
    const low = Lanes.lowDoubles(gap),
      high = Lanes.highDoubles(gap);
    total = f64x2.add(total, f64x2.add(f64x2.mul(low, low), f64x2.mul(high, high)));
  }
  return Lanes.sumDoubles(total);
}

/** Writes the least, greatest and mean value, the second and third central moments, and the counts of fractions and of ones. */
export function summarize(values: Floats, count: i32, summary: Doubles): void {
  const mean = sum(values, count) / count,
    means = f64x2.splat(mean),
    whole = count & ~3;
  let least = values.splat(0),
    greatest = least;
  let squares = f64x2.splat(0),
    cubes = squares,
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
  least = f32x4.pmin(least, v128.shuffle<f32>(least, least, 2, 3, 0, 1));
  greatest = f32x4.pmax(greatest, v128.shuffle<f32>(greatest, greatest, 2, 3, 0, 1));
  summary[0] = min(f32x4.extract_lane(least, 0), f32x4.extract_lane(least, 1));
  summary[1] = max(f32x4.extract_lane(greatest, 0), f32x4.extract_lane(greatest, 1));
  summary[2] = mean;
  summary[3] = Lanes.sumDoubles(squares) / count;
  summary[4] = Lanes.sumDoubles(cubes) / count;
  summary[5] = sumCounts(fractions);
  summary[6] = sumCounts(ones);
}

function sumCounts(counts: v128): f64 {
  return (
    i32x4.extract_lane(counts, 0) +
    i32x4.extract_lane(counts, 1) +
    i32x4.extract_lane(counts, 2) +
    i32x4.extract_lane(counts, 3)
  );
}

export function allFinite(values: Floats, count: i32): bool {
  let bad = i32x4.splat(0);
  for (let at = 0; at < count; at += 4) {
    bad = v128.or(
      bad,
      v128.andnot(Lanes.first(count - at), f32x4.lt(f32x4.abs(values.lanes(at)), f32x4.splat(Infinity))),
    );
  }
  return !v128.any_true(bad);
}
