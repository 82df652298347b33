import { Lanes } from '../lanes';
import { Floats, Ints, Matrix } from '../memory';
import { Key, Random } from './stream';

export function fillUniform(key: Key, values: Floats, count: i32): void {
  Random.start(key, 0);
  for (let at = 0; at < count; at += 4) values.setLanes(at, v128.and(Random.uniforms(), Lanes.first(count - at)));
}

/** Draws from 0 to bound − 1. */
export function fillIntegers(key: Key, bound: i32, values: Ints, count: i32): void {
  Random.start(key, 0);
  for (let at = 0; at < count; at += 4)
    values.setLanes(at, v128.and(Random.integers(i32x4.splat(bound)), Lanes.first(count - at)));
}

/** Each row has its own stream, so it does not depend on the range or on the number of rows. */
export function fillNormal(begin: i32, end: i32, key: Key, deviation: f32, matrix: Matrix): void {
  for (let row = begin; row < end; row++) {
    Random.start(key, row);
    for (let k = 0; k < matrix.columns; k += 4) {
      matrix
        .row(row)
        .setLanes(k, v128.and(f32x4.mul(Random.normals(), f32x4.splat(deviation)), Lanes.first(matrix.columns - k)));
    }
  }
}

/** Fisher and Yates on records of `words` 32-bit cells, from the stream already started. */
export class Shuffle {
  @inline static records(records: Ints, count: i32, words: i32): void {
    for (let last = count - 1; last > 0; last -= 4) {
      const picks = Random.integers(i32x4.max_s(i32x4.sub(i32x4.splat(last + 1), i32x4(0, 1, 2, 3)), i32x4.splat(1)));
      Shuffle.swap(records, last, i32x4.extract_lane(picks, 0), words);
      Shuffle.swap(records, last - 1, i32x4.extract_lane(picks, 1), words);
      Shuffle.swap(records, max(last - 2, 0), i32x4.extract_lane(picks, 2), words);
      Shuffle.swap(records, max(last - 3, 0), i32x4.extract_lane(picks, 3), words);
    }
  }

  @inline static swap(records: Ints, first: i32, second: i32, words: i32): void {
    const a = records.from(first * words),
      b = records.from(second * words);
    for (let word = 0; word < words; word++) {
      const held = a[word];
      a[word] = b[word];
      b[word] = held;
    }
  }
}

/** A uniformly random order of 0 to count − 1. */
export function fillPermutation(key: Key, order: Ints, count: i32): void {
  for (let at = 0; at < count; at++) order[at] = at;
  Random.start(key, 0);
  Shuffle.records(order, count, 1);
}
