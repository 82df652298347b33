// The order of training. A position is an event that has a next one to predict, and a segment is a pair of numbers:
// its first position and how many follow on from there in one history.
import { Csr, Ints } from '../../memory';
import { Shuffle } from '../../random/draws';
import { Key, Random } from '../../random/stream';

/** How many events come before each one in its history. */
export function countEarlierEvents(events: Csr, earlier: Ints): void {
  for (let row = 0; row < events.rows; row++) {
    for (let first = events.offsets[row], at = first, end = events.offsets[row + 1]; at < end; at++)
      earlier[at] = at - first;
  }
}

/** Cuts each history, past its `skipped` positions, into even segments of at most `longest`. Returns their number. */
export function cutSegments(events: Csr, skipped: Ints, longest: i32, segments: Ints): i32 {
  let count = 0;
  for (let row = 0; row < events.rows; row++) {
    const end = events.offsets[row + 1] - 1;
    for (let at = events.offsets[row] + skipped[row]; at < end; count++) {
      const length = (end - at) / ((end - at + longest - 1) / longest);
      segments[2 * count] = at;
      segments[2 * count + 1] = length;
      at += length;
    }
  }
  return count;
}

/** The segments that predict a marked item, or have one among their last `reach` events. Returns their number. */
export function segmentsAround(events: Csr, marked: Ints, reach: i32, longest: i32, segments: Ints): i32 {
  let count = 0;
  for (let row = 0; row < events.rows; row++) {
    const first = events.offsets[row],
      end = events.offsets[row + 1] - 1;
    if (first >= end) continue;
    for (let at = first, until = marked[events.indices[first]] ? first + reach : first; at < end; at++) {
      if (marked[events.indices[at + 1]]) until = at + 1 + reach;
      if (at >= until) continue;
      const last = segments.from(2 * max(0, count - 1));
      if (count > 0 && last[0] + last[1] == at && last[1] < longest) last[1] += 1;
      else {
        segments[2 * count] = at;
        segments[2 * count++ + 1] = 1;
      }
    }
  }
  return count;
}

/** Shuffles the segments and lists their positions. Returns how many there are. */
export function shufflePositions(key: Key, segments: Ints, count: i32, positions: Ints): i32 {
  Random.start(key, 0);
  Shuffle.records(segments, count, 2);
  let listed = 0;
  for (let segment = 0; segment < count; segment++) {
    for (let at = segments[2 * segment], end = at + segments[2 * segment + 1]; at < end; at++) positions[listed++] = at;
  }
  return listed;
}
