// log Γ and its derivatives, for x ≥ 0; a negative x gives NaN. Small arguments are raised by the recurrence
// Γ(x + 1) = xΓ(x) to where Stirling's series is accurate.
import { Lanes } from '../lanes';
import { Floats } from '../memory';
import { Elementary, storeFirst } from './elementary';

const HALF_LOG_TWO_PI = 0.9189385332046728;

export class GammaFunctions {
  @inline static isSmall(x: v128): v128 {
    return f32x4.lt(x, f32x4.splat(4));
  }

  /** x + 4 where x is small, and NaN where it is negative. */
  @inline static raised(x: v128): v128 {
    const z = f32x4.add(x, v128.and(GammaFunctions.isSmall(x), f32x4.splat(4)));
    return v128.bitselect(f32x4.splat(NaN), z, f32x4.lt(x, Lanes.zero()));
  }

  /** x(x + 3). Adding 2 gives (x + 1)(x + 2). */
  @inline static outerPair(x: v128): v128 {
    return f32x4.mul(x, f32x4.add(x, f32x4.splat(3)));
  }

  static logGamma(x: v128): v128 {
    const one = f32x4.splat(1),
      z = GammaFunctions.raised(x),
      inverse = f32x4.div(one, z),
      squared = f32x4.mul(inverse, inverse);
    const series = Elementary.horner(
      Elementary.horner(f32x4.splat(1.0 / 1260), squared, -1.0 / 360),
      squared,
      1.0 / 12,
    );
    const stirling = Lanes.addProduct(
      Elementary.horner(series, inverse, <f32>(HALF_LOG_TWO_PI - 0.5)),
      f32x4.sub(z, f32x4.splat(0.5)),
      f32x4.sub(Elementary.log(z), one),
    );
    const pair = GammaFunctions.outerPair(x),
      skipped = f32x4.mul(pair, f32x4.add(pair, f32x4.splat(2)));
    return f32x4.sub(stirling, v128.and(GammaFunctions.isSmall(x), Elementary.log(skipped)));
  }

  static digamma(x: v128): v128 {
    const z = GammaFunctions.raised(x),
      inverse = f32x4.div(f32x4.splat(1), z),
      squared = f32x4.mul(inverse, inverse);
    let series = Elementary.horner(Elementary.horner(f32x4.splat(1.0 / 252), squared, -1.0 / 120), squared, 1.0 / 12);
    series = f32x4.mul(Elementary.horner(series, inverse, 0.5), inverse);
    const pair = GammaFunctions.outerPair(x),
      slope = Elementary.horner(f32x4.splat(2), x, 3);
    const skipped = f32x4.add(f32x4.div(slope, pair), f32x4.div(slope, f32x4.add(pair, f32x4.splat(2))));
    return f32x4.sub(f32x4.sub(Elementary.log(z), series), v128.and(GammaFunctions.isSmall(x), skipped));
  }

  static trigamma(x: v128): v128 {
    const one = f32x4.splat(1),
      inverse = f32x4.div(one, GammaFunctions.raised(x)),
      squared = f32x4.mul(inverse, inverse);
    let series = Elementary.horner(Elementary.horner(f32x4.splat(-1.0 / 30), squared, 1.0 / 42), squared, -1.0 / 30);
    series = Elementary.horner(Elementary.horner(series, squared, 1.0 / 6), inverse, 0.5);
    let skipped = Lanes.zero();
    for (let step = 3; step >= 0; step--) {
      const term = f32x4.add(x, f32x4.splat(<f32>step));
      skipped = f32x4.add(skipped, f32x4.div(one, f32x4.mul(term, term)));
    }
    return Lanes.addProduct(
      v128.and(GammaFunctions.isSmall(x), skipped),
      Elementary.horner(series, inverse, 1),
      inverse,
    );
  }
}

export function applyLogGamma(values: Floats, count: i32): void {
  for (let at = 0; at < count; at += 4) storeFirst(values, at, count, GammaFunctions.logGamma(values.lanes(at)));
}

export function applyDigamma(values: Floats, count: i32): void {
  for (let at = 0; at < count; at += 4) storeFirst(values, at, count, GammaFunctions.digamma(values.lanes(at)));
}

export function applyTrigamma(values: Floats, count: i32): void {
  for (let at = 0; at < count; at += 4) storeFirst(values, at, count, GammaFunctions.trigamma(values.lanes(at)));
}

/** From here on, five terms of the series reach the precision of f64. */
const STIRLING_FROM: f64 = 16;

export function scalarLogGamma(x: f64): f64 {
  if (x < 0) return NaN;
  let skipped: f64 = 1;
  for (; x < STIRLING_FROM; x += 1) skipped *= x;
  const s = 1 / (x * x),
    series = (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / x;
  return (x - 0.5) * (Math.log(x) - 1) - Math.log(skipped) + (HALF_LOG_TWO_PI - 0.5) + series;
}

export function scalarDigamma(x: f64): f64 {
  if (x < 0) return NaN;
  let skipped: f64 = 0;
  for (; x < STIRLING_FROM; x += 1) skipped += 1 / x;
  const s = 1 / (x * x),
    series = s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))));
  return Math.log(x) - 0.5 / x - series - skipped;
}
