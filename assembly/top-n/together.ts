// Which items share baskets, and how strongly.
import { Csr, Doubles, Floats, Ints } from '../memory';
import { selectFromRow } from './select';

/** Added to the partner's count of baskets, so that a rare partner needs more than a few meetings. */
const PRIOR_BASKETS: f32 = 10;
/** What a meeting counts for where chance could explain it. */
const CHANCE_WEIGHT: f32 = 0.01;

/**
 * The cosine of two items over baskets, counting only the meetings beyond those that chance would give, less one
 * standard error. The first keeps bestsellers down, and the second coincidences.
 */
function affinity(shared: f32, own: f32, other: f32, baskets: f32): f32 {
  const excess = shared - (own * other) / baskets - sqrt(shared);
  return max(excess, CHANCE_WEIGHT * shared) / sqrt(own * (other + PRIOR_BASKETS));
}

/** Adds `weight` times each item's affinity to `item`, given the baskets that they share. It zeroes `shared`. */
export function addAffinities(
  shared: Floats,
  counts: Floats,
  items: i32,
  item: i32,
  baskets: f32,
  weight: f32,
  scores: Floats,
): void {
  for (let other = 0; other < items; other++) {
    if (shared[other] == 0) continue;
    scores[other] += weight * affinity(shared[other], counts[item], counts[other], baskets);
    shared[other] = 0;
  }
}

/** Counting pairs costs the square of a basket's size. Past the first size it ends with its moment, and at the second at once. */
const USUAL_SIZE = 20;
const LARGEST_SIZE = 200;

/**
 * Cuts each user's ordered events into baskets, wherever more than `gap` passes. Repeats, events without a time and
 * values under `least` are left out. `latest` starts zeroed, with room for every item. Returns the number of baskets.
 */
export function cutBaskets(
  events: Csr,
  times: Doubles,
  gap: f64,
  least: f32,
  latest: Ints,
  offsets: Ints,
  items: Ints,
): i32 {
  let baskets = 0,
    kept = 0;
  for (let user = 0; user < events.rows; user++) {
    let last: f64 = -Infinity,
      size = 0;
    for (let entry = events.offsets[user]; entry < events.offsets[user + 1]; entry++) {
      const time = times[entry],
        item = events.indices[entry];
      if (isNaN(time) || events.values[entry] < least) continue;
      if (time - last > (size < USUAL_SIZE ? gap : 0) || size == LARGEST_SIZE) {
        baskets++;
        size = 0;
      }
      last = time;
      if (latest[item] == baskets) continue;
      latest[item] = baskets;
      items[kept++] = item;
      offsets[baskets] = kept;
      size++;
    }
  }
  return baskets;
}

/** What `countPairs` works in. `shared` starts zeroed. All have room for every item, except `best` and `bestScores`. */
@unmanaged
export class PairScratch {
  shared!: Floats;
  partners!: Ints;
  affinities!: Floats;
  best!: Ints;
  bestScores!: Floats;
}

function addMeetings(scratch: PairScratch, found: i32, partner: i32, meetings: f32): i32 {
  if (scratch.shared[partner] == 0) scratch.partners[found++] = partner;
  scratch.shared[partner] += meetings;
  return found;
}

/**
 * Row r of `pairs` gets the `width` partners of item `first` + r with the highest affinity, and the baskets that each
 * shares with it: those in `earlier`, which may have fewer rows, and those in `baskets`. `holders` is its transpose.
 */
export function countPairs(
  first: i32,
  baskets: Csr,
  holders: Csr,
  earlier: Csr,
  counts: Floats,
  total: f32,
  width: i32,
  scratch: PairScratch,
  pairs: Csr,
): void {
  const shared = scratch.shared,
    partners = scratch.partners;
  for (let row = 0; row < pairs.rows; row++) {
    const item = first + row;
    let found = 0;
    if (item < earlier.rows) {
      for (let entry = earlier.offsets[item]; entry < earlier.offsets[item + 1]; entry++)
        found = addMeetings(scratch, found, earlier.indices[entry], earlier.values[entry]);
    }
    for (let holder = holders.offsets[item]; holder < holders.offsets[item + 1]; holder++) {
      const basket = holders.indices[holder];
      for (let entry = baskets.offsets[basket], end = baskets.offsets[basket + 1]; entry < end; entry++)
        if (baskets.indices[entry] != item) found = addMeetings(scratch, found, baskets.indices[entry], 1);
    }
    if (found > width) {
      for (let at = 0; at < found; at++)
        scratch.affinities[at] = affinity(shared[partners[at]], counts[item], counts[partners[at]], total);
      selectFromRow(scratch.affinities, found, width, scratch.best, scratch.bestScores);
    }

    const begin = pairs.offsets[row],
      kept = min(found, width),
      own = pairs.indices.from(begin);
    for (let place = 0; place < kept; place++) {
      const partner = partners[found > width ? scratch.best[place] : place];
      let at = place;
      for (; at > 0 && own[at - 1] > partner; at--) own[at] = own[at - 1];
      own[at] = partner;
    }
    for (let at = 0; at < kept; at++) pairs.values[begin + at] = shared[own[at]];
    for (let at = 0; at < found; at++) shared[partners[at]] = 0;
    pairs.offsets[row + 1] = begin + kept;
  }
}
