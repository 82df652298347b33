/** Small operations on f32x4. They are methods because only methods take `@inline` in valid TypeScript. */
export class Lanes {
  @inline static zero(): v128 {
    return f32x4.splat(0);
  }

  /** sum + a·b, rounded twice: a fused multiply-add would give other bits on other machines. */
  @inline static addProduct(sum: v128, a: v128, b: v128): v128 {
    return f32x4.add(sum, f32x4.mul(a, b));
  }

  @inline static subtractProduct(sum: v128, a: v128, b: v128): v128 {
    return f32x4.sub(sum, f32x4.mul(a, b));
  }

  /** The sum of the lanes, in every lane. */
  @inline static total(lanes: v128): v128 {
    const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
    return f32x4.add(pairs, v128.shuffle<f32>(pairs, pairs, 1, 0, 3, 2));
  }

  @inline static sum(lanes: v128): f32 {
    return f32x4.extract_lane(Lanes.total(lanes), 0);
  }

  @inline static largest(lanes: v128): f32 {
    const pairs = f32x4.pmax(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
    return f32x4.extract_lane(f32x4.pmax(pairs, v128.shuffle<f32>(pairs, pairs, 1, 0, 3, 2)), 0);
  }

  /** The sums of four vectors, one to a lane, each with the same bits as `sum`. */
  @inline static sums(a: v128, b: v128, c: v128, d: v128): v128 {
    const ab = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
    const cd = f32x4.add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
    return f32x4.add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
  }

  /** All ones in the first `count` lanes. */
  @inline static first(count: i32): v128 {
    return i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count));
  }

  @inline static lowDoubles(lanes: v128): v128 {
    return f64x2.promote_low_f32x4(lanes);
  }

  @inline static highDoubles(lanes: v128): v128 {
    return f64x2.promote_low_f32x4(v128.shuffle<f64>(lanes, lanes, 1, 1));
  }

  /** Adds four f32 lanes to a running f64x2 sum. */
  @inline static addToDoubles(sum: v128, lanes: v128): v128 {
    return f64x2.add(sum, f64x2.add(Lanes.lowDoubles(lanes), Lanes.highDoubles(lanes)));
  }

  @inline static sumDoubles(pair: v128): f64 {
    return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
  }
}
