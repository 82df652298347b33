// Four xoshiro128++ generators, one to a lane. A stream is a pure function of its key and index, so
// the draws for a row or block do not depend on which thread makes them.
import { Lanes } from '../lanes';
import { Elementary } from '../special/elementary';

/** A 53-bit hash of the seed, the sweep and the purpose of the draws. */
export type Key = f64;

// Globals belong to an instance, and each thread has its own instance.
let state0 = i32x4(0, 0, 0, 0);
let state1 = i32x4(0, 0, 0, 0);
let state2 = i32x4(0, 0, 0, 0);
let state3 = i32x4(0, 0, 0, 0);
let spareNormals = i32x4(0, 0, 0, 0);
let hasSpareNormals = false;

const GOLDEN_STEP: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/** The SplitMix64 finaliser. */
function mix(word: u64): u64 {
  word = (word ^ (word >> 30)) * (((<u64>0xbf58476d) << 32) | 0x1ce4e5b9);
  word = (word ^ (word >> 27)) * (((<u64>0x94d049bb) << 32) | 0x133111eb);
  return word ^ (word >> 31);
}

function stateWords(origin: u64, position: u64): v128 {
  return i64x2(mix(origin + position * GOLDEN_STEP), mix(origin + (position + 1) * GOLDEN_STEP));
}

export class Random {
  static start(key: Key, index: i32): void {
    const origin = mix(mix(<u64>key + GOLDEN_STEP) ^ (<u64>index));
    state0 = stateWords(origin, 1);
    state1 = stateWords(origin, 3);
    state2 = stateWords(origin, 5);
    state3 = stateWords(origin, 7);
    hasSpareNormals = false;
  }

  @inline static rotate(words: v128, bits: i32): v128 {
    return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
  }

  @inline static bits(): v128 {
    const s0 = state0,
      s1 = state1,
      s2 = v128.xor(state2, s0),
      s3 = state3,
      mixed = v128.xor(s3, s1);
    state0 = v128.xor(s0, mixed);
    state1 = v128.xor(s1, s2);
    state2 = v128.xor(s2, i32x4.shl(s1, 9));
    state3 = Random.rotate(mixed, 11);
    return i32x4.add(Random.rotate(i32x4.add(s0, s3), 7), s0);
  }

  /** Uniform on the open interval (0, 1). */
  @inline static uniforms(): v128 {
    const odd = v128.or(i32x4.shr_u(Random.bits(), 8), i32x4.splat(1));
    return f32x4.mul(f32x4.convert_i32x4_s(odd), f32x4.splat(1.0 / 16777216));
  }

  /** Exactly uniform below each lane's bound, by Lemire's multiply and reject. */
  @inline static integers(bounds: v128): v128 {
    while (true) {
      const words = Random.bits();
      const first = i64x2.extmul_low_i32x4_u(words, bounds),
        second = i64x2.extmul_high_i32x4_u(words, bounds);
      const fractions = v128.shuffle<i32>(first, second, 0, 2, 4, 6);
      if (
        !v128.any_true(i32x4.lt_u(fractions, bounds)) ||
        !v128.any_true(i32x4.lt_u(fractions, Random.surplus(bounds)))
      ) {
        return v128.shuffle<i32>(first, second, 1, 3, 5, 7);
      }
    }
  }

  /** 2³² mod bound: how many words must be rejected. */
  static surplus(bounds: v128): v128 {
    const a = <u32>i32x4.extract_lane(bounds, 0),
      b = <u32>i32x4.extract_lane(bounds, 1);
    const c = <u32>i32x4.extract_lane(bounds, 2),
      d = <u32>i32x4.extract_lane(bounds, 3);
    return i32x4(-a % a, -b % b, -c % c, -d % d);
  }

  /** Standard normals, by Box and Muller. The angle is drawn in one quadrant and reflected by two spare bits. */
  static normals(): v128 {
    hasSpareNormals = !hasSpareNormals;
    if (!hasSpareNormals) return spareNormals;
    const odd = v128.or(i32x4.shr_u(Random.bits(), 1), i32x4.splat(1));
    const uniform = f32x4.mul(f32x4.convert_i32x4_s(odd), f32x4.splat(1.0 / 2147483648.0));
    const radius = f32x4.sqrt(f32x4.mul(f32x4.splat(-2), Elementary.logOfNormal(uniform)));

    const words = Random.bits();
    const angle = f32x4.mul(
      f32x4.convert_i32x4_s(v128.or(i32x4.shr_s(words, 7), i32x4.splat(1))),
      f32x4.splat(Mathf.PI / 4 / 16777216),
    );
    const squared = f32x4.mul(angle, angle);
    let series = Elementary.horner(f32x4.splat(1.0 / 362880), squared, -1.0 / 5040);
    series = Elementary.horner(Elementary.horner(series, squared, 1.0 / 120), squared, -1.0 / 6);
    const sine = f32x4.mul(Elementary.horner(series, squared, 1), angle);
    const cosine = v128.xor(f32x4.sqrt(Lanes.subtractProduct(f32x4.splat(1), sine, sine)), i32x4.shl(words, 31));
    const swapped = i32x4.shr_s(i32x4.shl(words, 30), 31);
    spareNormals = f32x4.mul(radius, v128.bitselect(sine, cosine, swapped));
    return f32x4.mul(radius, v128.bitselect(cosine, sine, swapped));
  }
}
