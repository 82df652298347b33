// Scoring a blend on the validation users' shortlists. Only the places of the hits matter, so nothing is sorted.
import { Csr, Floats } from '../../memory';

/**
 * For each row, adds up each hit's value times the discount of its place, over the first `places`. A hit's column is
 * its position in that row of `scores`. It comes last among equal scores.
 */
export function discountedGains(scores: Csr, hits: Csr, discounts: Floats, places: i32, gains: Floats): void {
  for (let row = 0; row < scores.rows; row++) {
    const own = scores.values.from(scores.offsets[row]),
      length = scores.offsets[row + 1] - scores.offsets[row];
    let gain: f32 = 0;
    for (let hit = hits.offsets[row], end = hits.offsets[row + 1]; hit < end; hit++) {
      const score = own.splat(hits.indices[hit]);
      let place = -1,
        at = 0;
      for (; at + 4 <= length; at += 4) place += popcnt(i32x4.bitmask(f32x4.ge(own.lanes(at), score)));
      for (; at < length; at++) place += i32(own[at] >= own[hits.indices[hit]]);
      if (place >= 0 && place < places) gain += hits.values[hit] * discounts[place];
    }
    gains[row] = gain;
  }
}
