import { Lanes } from '../lanes';
import { Elementary } from './elementary';

export class Activations {
  /** log(1 + eˣ), without overflow, and with full relative precision far below zero. */
  @inline static softplus(x: v128): v128 {
    const one = f32x4.splat(1),
      tail = Elementary.exp(f32x4.neg(f32x4.abs(x))),
      sum = f32x4.add(one, tail);
    const roundedAway = f32x4.div(f32x4.sub(tail, f32x4.sub(sum, one)), sum);
    return f32x4.add(f32x4.pmax(x, Lanes.zero()), f32x4.add(Elementary.logOfNormal(sum), roundedAway));
  }

  @inline static tanh(x: v128): v128 {
    const one = f32x4.splat(1),
      size = f32x4.abs(x),
      squared = f32x4.mul(x, x);
    const decay = Elementary.exp(f32x4.mul(size, f32x4.splat(-2))),
      far = f32x4.div(f32x4.sub(one, decay), f32x4.add(one, decay));
    // Near zero 1 − decay cancels, so the Taylor series takes over.
    let series = Elementary.horner(
      Elementary.horner(f32x4.splat(62.0 / 2835), squared, -17.0 / 315),
      squared,
      2.0 / 15,
    );
    series = Elementary.horner(Elementary.horner(series, squared, -1.0 / 3), squared, 1);
    const result = v128.bitselect(f32x4.mul(size, series), far, f32x4.lt(size, f32x4.splat(0.25)));
    return v128.or(result, v128.xor(x, size));
  }
}
