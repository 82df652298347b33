import { Lanes } from '../../../lanes';

/** Rennie and Srebro's smooth hinge of four margins z: ½ − z up to 0, ½(1 − z)² up to 1, and then 0. */
export class SmoothHinge {
  @inline static slope(margins: v128): v128 {
    return f32x4.pmax(f32x4.pmin(f32x4.sub(margins, f32x4.splat(1)), Lanes.zero()), f32x4.splat(-1));
  }

  @inline static value(margins: v128): v128 {
    const slope = SmoothHinge.slope(margins);
    return f32x4.mul(slope, Lanes.subtractProduct(f32x4.sub(margins, f32x4.splat(1)), slope, f32x4.splat(0.5)));
  }

  /** All ones where the second derivative is 1. Elsewhere it is 0. */
  @inline static curved(margins: v128): v128 {
    return v128.and(f32x4.ge(margins, Lanes.zero()), f32x4.lt(margins, f32x4.splat(1)));
  }
}
