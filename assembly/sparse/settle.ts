// What each event counts as, given the other events of its user and item.
import { Csr, Doubles, Floats } from '../memory';

const DROPPED: f32 = 0;
const USE: f32 = 1;
const RATING: f32 = 2;
const DISLIKE: f32 = 3;

/** By time, and where that does not tell, by position. */
export function isLater(times: Doubles | null, entry: i32, other: i32): bool {
  if (times && times[entry] > times[other]) return true;
  if (times && times[entry] < times[other]) return false;
  return entry > other;
}

/**
 * Writes each event's role, and multiplies a use's value by its weight. A rating has an infinite weight, and a dislike
 * a negative one. A cell's latest dislike stands unless something as heavy follows it, and its value is then its size.
 * Uses are dropped from a cell that is rated or disliked.
 */
export function settleEvents(events: Csr, times: Doubles | null, weights: Floats, roles: Floats): void {
  const items = events.indices,
    values = events.values;
  for (let user = 0; user < events.rows; user++) {
    for (let first = events.offsets[user], end = first; first < events.offsets[user + 1]; first = end) {
      let dislike = -1,
        isRated = false;
      for (; end < events.offsets[user + 1] && items[end] == items[first]; end++) {
        if (weights[end] == Infinity) isRated = true;
        if (weights[end] < 0 && (dislike < 0 || isLater(times, end, dislike))) dislike = end;
      }
      for (let entry = first; entry < end && dislike >= 0; entry++)
        if (weights[entry] >= -weights[dislike] && isLater(times, entry, dislike)) dislike = -1;
      for (let entry = first; entry < end; entry++) {
        const weight = weights[entry];
        if (weight == Infinity) {
          roles[entry] = RATING;
        } else if (entry == dislike) {
          roles[entry] = DISLIKE;
          values[entry] = -weight;
        } else {
          roles[entry] = weight > 0 && dislike < 0 && !isRated ? USE : DROPPED;
          values[entry] *= weight;
        }
      }
    }
  }
}
