// The ordinal loss: the mean of cost · max(0, 1 − f_u + f_v) over a user's pairs in which u has the higher level.
// `costs` has two rows for each level z: row z prices the levels below it, and row levels + z those above.
import { Row } from '../../dense/row';
import { Csr, Doubles, Floats, Matrix, padded } from '../../memory';
import { addGatheredRows } from '../../sparse/gather';
import { Bundle, bundleScratch } from './bundle';
import { scorePicks } from './offsets';

/** The scratch of `pairwiseLoss` for rows of up to this many entries, in floats. */
function pairwiseScratch(levelCount: i32, longest: i32): i32 {
  return 2 * padded(levelCount) + 4 * padded(longest);
}

export function fitPairwiseScratch(levelCount: i32, longest: i32, rank: i32): i32 {
  return (
    <i32>bundleScratch(padded(rank)) + 3 * padded(rank) + 2 * padded(longest) + pairwiseScratch(levelCount, longest)
  );
}

/** Sorts by merging, and returns the address of 64-bit keys whose low words are positions in rising order of score. */
function sortScores(scores: Floats, count: i32, room: Floats): usize {
  const size = (<usize>count) << 3;
  let source = room.address(0),
    target = source + size;
  for (let at = 0; at < count; at++) {
    const bits = reinterpret<i32>(scores[at]);
    store<i64>(source + ((<usize>at) << 3), ((<i64>(bits ^ ((bits >> 31) >>> 1))) << 32) | (<i64>at));
  }
  for (let run: usize = 8; run < size; run <<= 1) {
    for (let start: usize = 0; start < size; start += 2 * run) {
      const middle = source + min(start + run, size),
        end = source + min(start + 2 * run, size);
      let left = source + start,
        right = middle,
        out = target + start;
      for (; left < middle && right < end; out += 8) {
        const a = load<i64>(left),
          b = load<i64>(right),
          taken = (<usize>(a < b)) << 3;
        store<i64>(out, select<i64>(a, b, a < b));
        left += taken;
        right += 8 - taken;
      }
      for (let rest = left < middle ? left : right, stop = target + (end - source); out < stop; out += 8, rest += 8)
        store<i64>(out, load<i64>(rest));
    }
    const merged = target;
    target = source;
    source = merged;
  }
  return source;
}

/**
 * One user's loss and its slopes, in O(n log n). Each score f is an interval f ± ½, and a pair has a loss when the
 * better item's interval opens before the worse one's closes. One sweep over the sorted ends finds all such pairs.
 */
function sweepPairs(levels: Floats, scores: Floats, count: i32, costs: Matrix, slopes: Floats, scratch: Floats): f64 {
  const width = costs.stride,
    opened = scratch,
    unclosed = scratch.from(width);
  Row.clear(scratch, 2 * width);
  for (let at = 0; at < count; at++) {
    unclosed[<i32>levels[at]] += 1;
    slopes[at] = 0;
  }
  let pairs = (<f64>count * count) / 2;
  for (let level = 0; level < costs.columns; level++) pairs -= (<f64>unclosed[level] * unclosed[level]) / 2;
  if (pairs == 0) return 0;

  const order = sortScores(scores, count, unclosed.from(width)),
    share = <f32>(1 / pairs);
  let loss: f64 = 0;
  for (let opening = 0, closing = 0; closing < count; closing++) {
    const worse = load<i32>(order + ((<usize>closing) << 3)),
      top = <f64>scores[worse] + 0.5;
    for (; opening < count; opening++) {
      const better = load<i32>(order + ((<usize>opening) << 3)),
        bottom = <f64>scores[better] - 0.5;
      if (bottom >= top) break;
      const weight = Row.dot(costs.row(<i32>levels[better]), unclosed, width);
      loss -= weight * bottom;
      slopes[better] -= weight * share;
      opened[<i32>levels[better]] += 1;
    }
    const weight = Row.dot(costs.row(costs.columns + <i32>levels[worse]), opened, width);
    loss += weight * top;
    slopes[worse] += weight * share;
    unclosed[<i32>levels[worse]] -= 1;
  }
  return loss / pairs;
}

/** Writes each user's loss, and its slope in each of their scores. `ratings` has levels for values. */
export function pairwiseLoss(
  begin: i32,
  end: i32,
  ratings: Csr,
  scores: Floats,
  costs: Matrix,
  losses: Doubles,
  slopes: Floats,
  scratch: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const first = ratings.offsets[row],
      count = ratings.offsets[row + 1] - first;
    losses[row] = sweepPairs(ratings.values.from(first), scores.from(first), count, costs, slopes.from(first), scratch);
  }
}

/** Minimises each user's loss + ½ penalties[row] · ‖factors − centre‖², with a bundle of their own. */
export function fitPairwiseUsers(
  begin: i32,
  end: i32,
  ratings: Csr,
  items: Matrix,
  itemBiases: Floats,
  costs: Matrix,
  centres: Matrix,
  penalties: Floats,
  steps: i32,
  tolerance: f64,
  users: Matrix,
  scratch: Floats,
): void {
  const width = users.stride,
    roots = scratch.from(<i32>bundleScratch(width)),
    own = roots.from(width),
    gradient = own.from(width),
    scores = gradient.from(width);
  for (let row = begin; row < end; row++) {
    const first = ratings.offsets[row],
      count = ratings.offsets[row + 1] - first;
    const picks = ratings.indices.from(first),
      user = users.row(row),
      slopes = scores.from(padded(count));
    for (let k = 0; k < width; k += 4) roots.setLanes(k, f32x4.sqrt(penalties.splat(row)));
    Row.copy(own, user, width);
    Row.addScaled(own, centres.row(row), -1, width);
    const bundle = Bundle.within(scratch, roots, width);
    for (let step = 1, done = false; !done; step++) {
      scorePicks(user, 0, items, itemBiases, picks, count, scores);
      const risk = sweepPairs(ratings.values.from(first), scores, count, costs, slopes, slopes.from(padded(count)));
      Row.clear(gradient, width);
      addGatheredRows(slopes, items, picks, count, gradient);
      done = bundle.advance(own, risk, gradient) <= tolerance || step >= steps;
      Row.copy(user, done ? bundle.best : own, width);
      Row.addScaled(user, centres.row(row), 1, width);
    }
  }
}
