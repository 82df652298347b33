// exp, log and sigmoid from plain arithmetic, so that every machine gives the same bits.
import { Lanes } from '../lanes';
import { Floats } from '../memory';

// ln 2 in two parts; the first is short enough that its product with an exponent is exact.
const LN2_HIGH: f32 = 0.693359375;
const LN2_LOW: f32 = -0.00021219444;
const LEAST_NORMAL_LOG: f32 = -87.33;

export class Elementary {
  /** One step of Horner's rule. */
  @inline static horner(sum: v128, x: v128, coefficient: f32): v128 {
    return Lanes.addProduct(f32x4.splat(coefficient), sum, x);
  }

  /** Results that would be denormal are zero. */
  @inline static exp(x: v128): v128 {
    const bounded = f32x4.pmin(f32x4.pmax(x, f32x4.splat(-88)), f32x4.splat(89));
    const doublings = f32x4.nearest(f32x4.mul(bounded, f32x4.splat(Mathf.LOG2E)));
    const rest = Lanes.subtractProduct(
      Lanes.subtractProduct(bounded, doublings, f32x4.splat(LN2_HIGH)),
      doublings,
      f32x4.splat(LN2_LOW),
    );
    let series = Elementary.horner(f32x4.splat(1.0 / 5040), rest, 1.0 / 720);
    series = Elementary.horner(Elementary.horner(series, rest, 1.0 / 120), rest, 1.0 / 24);
    series = Elementary.horner(Elementary.horner(series, rest, 1.0 / 6), rest, 0.5);
    series = Elementary.horner(Elementary.horner(series, rest, 1), rest, 1);
    // 2¹²⁸ is no float, so the power is applied in two halves.
    const power = i32x4.trunc_sat_f32x4_s(doublings),
      half = i32x4.shr_s(power, 1);
    const result = f32x4.mul(f32x4.mul(series, Elementary.twoTo(half)), Elementary.twoTo(i32x4.sub(power, half)));
    return v128.andnot(result, f32x4.lt(x, f32x4.splat(LEAST_NORMAL_LOG)));
  }

  @inline static twoTo(power: v128): v128 {
    return i32x4.shl(i32x4.add(power, i32x4.splat(127)), 23);
  }

  /** For positive, normal, finite x. With x = m·2ᵉ and m near 1, log m = 2 atanh((m − 1)/(m + 1)). */
  @inline static logOfNormal(x: v128): v128 {
    const power = i32x4.shr_s(i32x4.sub(x, f32x4.splat(Mathf.SQRT1_2)), 23);
    const mantissa = i32x4.sub(x, i32x4.shl(power, 23)),
      one = f32x4.splat(1);
    const ratio = f32x4.div(f32x4.sub(mantissa, one), f32x4.add(mantissa, one)),
      squared = f32x4.mul(ratio, ratio);
    let series = Elementary.horner(f32x4.splat(2.0 / 9), squared, 2.0 / 7);
    series = Elementary.horner(Elementary.horner(series, squared, 2.0 / 5), squared, 2.0 / 3);
    series = f32x4.mul(Elementary.horner(series, squared, 2), ratio);
    const doublings = f32x4.convert_i32x4_s(power);
    return Lanes.addProduct(
      Lanes.addProduct(series, doublings, f32x4.splat(LN2_LOW)),
      doublings,
      f32x4.splat(LN2_HIGH),
    );
  }

  static log(x: v128): v128 {
    const tiny = f32x4.lt(x, f32x4.splat(f32.MIN_NORMAL_VALUE));
    const lifted = v128.bitselect(f32x4.mul(x, f32x4.splat(16777216)), x, tiny);
    let result = f32x4.sub(Elementary.logOfNormal(lifted), v128.and(tiny, f32x4.splat(24 * Mathf.LN2)));
    result = v128.bitselect(result, x, f32x4.lt(x, f32x4.splat(Infinity)));
    result = v128.bitselect(f32x4.splat(-Infinity), result, f32x4.eq(x, Lanes.zero()));
    return v128.bitselect(f32x4.splat(NaN), result, f32x4.lt(x, Lanes.zero()));
  }

  /** Never zero or denormal, so its logarithm is finite. */
  @inline static sigmoid(x: v128): v128 {
    const one = f32x4.splat(1);
    return f32x4.div(one, f32x4.add(one, Elementary.exp(f32x4.pmin(f32x4.neg(x), f32x4.splat(87)))));
  }
}

export function storeFirst(values: Floats, at: i32, count: i32, lanes: v128): void {
  values.setLanes(at, v128.bitselect(lanes, values.lanes(at), Lanes.first(count - at)));
}

export function applyExp(values: Floats, count: i32): void {
  for (let at = 0; at < count; at += 4) storeFirst(values, at, count, Elementary.exp(values.lanes(at)));
}

export function applyLog(values: Floats, count: i32): void {
  for (let at = 0; at < count; at += 4) storeFirst(values, at, count, Elementary.log(values.lanes(at)));
}
