// Proximal MMMF. A user's threshold for a level is the mean score of the items that they put there.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Ints, Matrix, padded } from '../../memory';
import { gatherDots } from '../../sparse/gather';
import { OrdinalScale } from '../common/levels';
import { SmoothHinge } from '../common/max-margin/hinge';

/** Stands for infinity, which a model may not hold. */
const FAR: f32 = 3e38;

/** The scratch for rows of up to this many entries, in floats. */
export function proximalScratch(levelCount: i32, longest: i32): i32 {
  return 3 * padded(levelCount) + 2 * padded(longest);
}

function averageByLevel(
  levels: Floats,
  scores: Floats,
  count: i32,
  levelCount: i32,
  sizes: Floats,
  means: Floats,
): void {
  Row.clear(sizes, padded(levelCount));
  Row.clear(means, padded(levelCount));
  for (let at = 0; at < count; at++) {
    const level = <i32>levels[at];
    sizes[level] += 1;
    means[level] += scores[at];
  }
  for (let level = 0; level < levelCount; level += 4)
    means.setLanes(level, f32x4.div(means.lanes(level), f32x4.pmax(sizes.lanes(level), f32x4.splat(1))));
}

/**
 * Writes each user's loss, its slope in each score, and the upper boundary of each level. A score pays the square of
 * its distance from its own level's mean, and the hinge of its distance from each other level's.
 */
export function proximalLoss(
  begin: i32,
  end: i32,
  ratings: Csr,
  users: Matrix,
  items: Matrix,
  losses: Doubles,
  slopes: Floats,
  boundaries: Matrix,
  scratch: Floats,
): void {
  const levelCount = boundaries.columns,
    sizes = scratch,
    means = sizes.from(boundaries.stride),
    meanSlopes = means.from(boundaries.stride),
    scores = meanSlopes.from(boundaries.stride);
  for (let row = begin; row < end; row++) {
    const first = ratings.offsets[row],
      count = ratings.offsets[row + 1] - first;
    const levels = ratings.values.from(first),
      direct = scores.from(padded(count));
    gatherDots(users.row(row), items, ratings.indices.from(first), count, scores);
    averageByLevel(levels, scores, count, levelCount, sizes, means);
    Row.clear(direct, padded(count));

    let loss = f64x2.splat(0);
    for (let level = 0; level < levelCount; level++) {
      if (sizes[level] == 0) continue;
      const own = f32x4.splat(<f32>level),
        mean = means.splat(level);
      let slopeSum = Lanes.zero();
      for (let at = 0; at < count; at += 4) {
        const valid = Lanes.first(count - at),
          same = f32x4.eq(levels.lanes(at), own),
          flip = v128.and(f32x4.lt(levels.lanes(at), own), f32x4.splat(-0.0));
        const gap = f32x4.sub(scores.lanes(at), mean),
          margin = v128.xor(gap, flip);
        const term = v128.bitselect(f32x4.mul(gap, gap), SmoothHinge.value(margin), same),
          slope = v128.and(v128.bitselect(f32x4.add(gap, gap), v128.xor(SmoothHinge.slope(margin), flip), same), valid);
        loss = Lanes.addToDoubles(loss, v128.and(term, valid));
        slopeSum = f32x4.add(slopeSum, slope);
        direct.setLanes(at, f32x4.add(direct.lanes(at), slope));
      }
      meanSlopes[level] = Lanes.sum(slopeSum) / sizes[level];
    }
    losses[row] = Lanes.sumDoubles(loss);
    // A score also moves its level's mean.
    for (let at = 0; at < count; at++) slopes[first + at] = direct[at] - meanSlopes[<i32>levels[at]];
    placeBoundaries(sizes, means, levelCount, boundaries.row(row));
  }
}

/** Neighbouring levels share the gap between their means by their sizes. No score falls in a level that is not used. */
function placeBoundaries(sizes: Floats, means: Floats, levelCount: i32, boundaries: Floats): void {
  for (let level = 0, below = -1; level < levelCount; level++) {
    boundaries[level] = sizes[level] == 0 ? -FAR : FAR;
    if (sizes[level] == 0) continue;
    if (below >= 0)
      boundaries[below] =
        means[below] + (sizes[below] / (sizes[below] + sizes[level])) * abs(means[level] - means[below]);
    below = level;
  }
}

/**
 * The loss cannot place a user who gave one level only. They get the mean of their items' factors, negated if that
 * level is below the median. It orders their list, and changes no prediction.
 */
export function placeOneLevelUsers(ratings: Csr, items: Matrix, scale: OrdinalScale, users: Matrix): void {
  for (let row = 0; row < ratings.rows; row++) {
    const first = ratings.offsets[row],
      last = ratings.offsets[row + 1],
      level = ratings.values[first];
    let entry = first;
    while (entry < last && ratings.values[entry] == level) entry++;
    if (entry < last) continue;
    const weight = <f32>(level < <f32>scale.median ? -1 : 1) / <f32>(last - first);
    Row.clear(users.row(row), users.stride);
    for (entry = first; entry < last; entry++)
      Row.addScaled(users.row(row), items.row(ratings.indices[entry]), weight, users.stride);
  }
}

function decode(score: f32, item: Floats, width: i32, boundaries: Floats, scale: OrdinalScale): f32 {
  // An item without ratings has no factors, and a user without ratings has no levels.
  if (score != 0 || Row.dot(item, item, width) > 0) {
    for (let level = 0; level < scale.count; level++) if (score <= boundaries[level]) return scale.rating(level, score);
  }
  return scale.values[scale.median];
}

/** Turns the scores of these users for every item into ratings. */
export function decodeProximal(scores: Matrix, items: Matrix, boundaries: Matrix, scale: OrdinalScale): void {
  for (let row = 0; row < scores.rows; row++) {
    const own = scores.row(row);
    for (let item = 0; item < items.rows; item++)
      own[item] = decode(own[item], items.row(item), items.stride, boundaries.row(row), scale);
  }
}

/** Row r of `users` against picks[r]. A negative pick is an unknown item. */
export function decodeProximalPairs(
  users: Matrix,
  picks: Ints,
  items: Matrix,
  boundaries: Matrix,
  scale: OrdinalScale,
  scores: Floats,
): void {
  for (let row = 0; row < users.rows; row++) {
    scores[row] = scale.values[scale.median];
    if (picks[row] < 0) continue;
    const item = items.row(picks[row]);
    scores[row] = decode(Row.dot(users.row(row), item, users.stride), item, items.stride, boundaries.row(row), scale);
  }
}
