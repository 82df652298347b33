// Gamma draws by the method of Marsaglia and Tsang (2000), four at a time.
import { Region } from '../dense/region';
import { Lanes } from '../lanes';
import { Floats } from '../memory';
import { Elementary } from '../special/elementary';
import { Key, Random } from './stream';

/** Both methods draw from the stream already started. */
export class Gamma {
  /** The normals ε that make d(1 + ε/√(9d))³ a draw of shape d + ⅓. Each d must be finite and at least ⅔. */
  @inline static acceptedNormals(d: v128): v128 {
    const one = f32x4.splat(1),
      slope = Gamma.slope(d);
    let accepted = Lanes.zero(),
      pending = i32x4.splat(-1);
    do {
      const normals = Random.normals(),
        uniforms = Random.uniforms();
      const t = f32x4.mul(slope, normals),
        squared = f32x4.mul(t, t),
        quartic = f32x4.mul(f32x4.mul(d, squared), squared);
      // The chance of acceptance is at least 1 − ¾dt⁴ / min(1, 1 + t), which settles nearly every lane.
      const margin = f32x4.mul(f32x4.sub(one, uniforms), f32x4.pmin(one, f32x4.add(one, t)));
      let passed = f32x4.gt(margin, f32x4.mul(f32x4.splat(0.75), quartic));
      if (v128.any_true(v128.andnot(pending, passed)))
        passed = v128.or(passed, f32x4.lt(Elementary.log(uniforms), logAcceptance(d, t, quartic)));
      accepted = v128.bitselect(normals, accepted, pending);
      pending = v128.andnot(pending, passed);
    } while (v128.any_true(pending));
    return accepted;
  }

  @inline static slope(d: v128): v128 {
    return f32x4.div(f32x4.splat(1.0 / 3), f32x4.sqrt(d));
  }

  /**
   * One draw for each lane's shape and rate. It is never below the least normal f32, so its logarithm is finite.
   * A shape of zero gives zero, which keeps padding clean; a negative or non-finite one gives NaN.
   */
  static draws(shapes: v128, rates: v128): v128 {
    const one = f32x4.splat(1);
    const valid = v128.and(f32x4.gt(shapes, Lanes.zero()), f32x4.lt(shapes, f32x4.splat(Infinity)));
    const safe = v128.bitselect(shapes, one, valid),
      small = f32x4.lt(safe, one);
    const d = f32x4.sub(f32x4.add(safe, v128.and(small, one)), f32x4.splat(1.0 / 3));
    const root = Lanes.addProduct(one, Gamma.slope(d), Gamma.acceptedNormals(d));
    let draws = f32x4.div(f32x4.mul(f32x4.mul(d, root), f32x4.mul(root, root)), rates);
    if (v128.any_true(small)) {
      // Gamma(a) is Gamma(a + 1) · U^(1/a).
      const boost = Elementary.exp(f32x4.div(Elementary.logOfNormal(Random.uniforms()), safe));
      draws = f32x4.mul(draws, v128.bitselect(boost, one, small));
    }
    const otherwise = v128.and(f32x4.splat(NaN), f32x4.ne(shapes, Lanes.zero()));
    return v128.bitselect(f32x4.pmax(draws, f32x4.splat(f32.MIN_NORMAL_VALUE)), otherwise, valid);
  }
}

/** 3d(log(1 + t) − t + t²/2 − t³/3). Its terms cancel for small t, as large shapes give, so there it is a series. */
function logAcceptance(d: v128, t: v128, quartic: v128): v128 {
  let series = Elementary.horner(Elementary.horner(f32x4.splat(-3.0 / 8), t, 3.0 / 7), t, -0.5);
  series = Elementary.horner(Elementary.horner(series, t, 0.6), t, -0.75);
  const cubic = f32x4.mul(t, Elementary.horner(Elementary.horner(f32x4.splat(-1), t, 1.5), t, -3));
  const direct = Lanes.addProduct(cubic, f32x4.splat(3), Elementary.log(f32x4.add(f32x4.splat(1), t)));
  return v128.bitselect(f32x4.mul(quartic, series), f32x4.mul(d, direct), f32x4.lt(f32x4.abs(t), f32x4.splat(0.125)));
}

export function fillGamma(key: Key, shape: f32, rate: f32, values: Floats, count: i32): void {
  Random.start(key, 0);
  for (let at = 0; at < count; at += 4)
    values.setLanes(at, v128.and(Gamma.draws(f32x4.splat(shape), f32x4.splat(rate)), Lanes.first(count - at)));
}

/** values[e] ~ Gamma(shapes[e], rates[e]). The values may overwrite either. */
export function fillGammaEach(key: Key, shapes: Floats, rates: Floats, values: Floats, count: i32): void {
  Random.start(key, 0);
  for (let at = 0; at < count; at += 4) {
    const valid = Lanes.first(count - at);
    values.setLanes(
      at,
      v128.bitselect(Gamma.draws(v128.and(shapes.lanes(at), valid), rates.lanes(at)), values.lanes(at), valid),
    );
  }
}

/** Bartlett's lower triangular L, for which LLᵀ is Wishart with the identity as its scale. `lower` starts zeroed. */
export function fillBartlett(key: Key, degrees: f64, lower: Region): void {
  Random.start(key, 0);
  for (let row = 0; row < lower.rows; row++) {
    for (let column = 0; column < row; column++) lower.set(row, column, f32x4.extract_lane(Random.normals(), 0));
    const chiSquares = Gamma.draws(f32x4.splat(<f32>((degrees - row) / 2)), f32x4.splat(0.5));
    lower.set(row, row, sqrt(<f64>f32x4.extract_lane(chiSquares, 0)));
  }
}
