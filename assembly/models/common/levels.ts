// Ordinal scales. A level is a position, from zero, among the scale's values.
import { Lanes } from '../../lanes';
import { Floats, Ints } from '../../memory';

/** Writes the distinct values in rising order, with their counts. Returns how many, or `most` + 1 if there are more. */
export function tallyLevels(values: Floats, count: i32, most: i32, levels: Floats, counts: Ints): i32 {
  let found = 0;
  for (let at = 0; at < count; at++) {
    const value = values[at];
    let place = 0;
    for (let k = 0; k < found; k += 4)
      place += popcnt(i32x4.bitmask(v128.and(f32x4.lt(levels.lanes(k), f32x4.splat(value)), Lanes.first(found - k))));
    if (place == found || levels[place] != value) {
      if (found == most) return most + 1;
      for (let k = found++; k > place; k--) {
        levels[k] = levels[k - 1];
        counts[k] = counts[k - 1];
      }
      levels[place] = value;
      counts[place] = 0;
    }
    counts[place] += 1;
  }
  return found;
}

/** Replaces each value with its nearest level. Halfway goes up. */
export function snapToLevels(values: Floats, count: i32, levels: Floats, levelCount: i32): void {
  for (let at = 0; at < count; at += 4) {
    const lanes = values.lanes(at);
    let passed = i32x4.splat(0);
    for (let level = 1; level < levelCount; level++) {
      const nearer = f32x4.ge(f32x4.sub(lanes, levels.splat(level - 1)), f32x4.sub(levels.splat(level), lanes));
      passed = i32x4.sub(passed, v128.or(nearer, f32x4.ge(lanes, levels.splat(level))));
    }
    values.setLanes(at, v128.bitselect(f32x4.convert_i32x4_s(passed), lanes, Lanes.first(count - at)));
  }
}

/** What a scorer needs to turn a level into a rating. */
@unmanaged
export class OrdinalScale {
  values!: Floats;
  count: i32 = 0;
  /** The level of a user or an item without ratings. */
  median: i32 = 0;
  /** How far the underlying score may move a rating: zero to predict, and under half a step to rank. */
  reach: f32 = 0;

  @inline rating(level: i32, score: f32): f32 {
    return this.values[level] + this.reach * (score / (1 + abs(score)));
  }
}
