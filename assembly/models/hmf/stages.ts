// Hierarchical factorisation. Stage q is a binary model of whether a rating's level is above q.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Ints, Matrix, padded } from '../../memory';
import { addGatheredRows, gatherDots } from '../../sparse/gather';
import { OrdinalScale } from '../common/levels';
import { SmoothHinge } from '../common/max-margin/hinge';

const HEADER_FLOATS = 16;
const MATRIX_FLOATS = 4;
const MOST_HALVINGS = 12;
/** Keeps a Newton step finite where every margin is on a straight part of the hinge and there is no penalty. */
const LEAST_CURVATURE: f32 = 0.05;

/** The scratch for rows of up to this many entries, in floats. */
export function refineStagesScratch(rank: i32, longest: i32): i32 {
  return HEADER_FLOATS + 2 * padded(rank) + 3 * padded(longest);
}

/** One row of one stage: Σ h(sign · factors · fixed row) + ½ penalty ‖factors‖², which is convex. */
@unmanaged
class HingeRow {
  /** The stage's part of the other side. */
  fixed!: Matrix;
  picks!: Ints;
  levels!: Floats;
  gradient!: Floats;
  direction!: Floats;
  margins!: Floats;
  /** What a unit step adds to each margin. */
  changes!: Floats;
  slopes!: Floats;
  count: i32 = 0;
  stage: f32 = 0;

  static within(scratch: Floats, width: i32): HingeRow {
    const row = changetype<HingeRow>(scratch);
    row.fixed = changetype<Matrix>(scratch.from(HEADER_FLOATS - MATRIX_FLOATS));
    row.fixed.stride = width;
    row.gradient = scratch.from(HEADER_FLOATS);
    row.direction = row.gradient.from(width);
    row.margins = row.direction.from(width);
    return row;
  }

  open(ratings: Csr, row: i32, stage: i32, fixed: Floats): void {
    const first = ratings.offsets[row];
    this.count = ratings.offsets[row + 1] - first;
    this.picks = ratings.indices.from(first);
    this.levels = ratings.values.from(first);
    this.stage = <f32>stage;
    this.fixed.cells = fixed;
    this.changes = this.margins.from(padded(this.count));
    this.slopes = this.changes.from(padded(this.count));
  }

  @inline private signed(lanes: v128, at: i32): v128 {
    return v128.xor(lanes, v128.and(f32x4.le(this.levels.lanes(at), f32x4.splat(this.stage)), f32x4.splat(-0.0)));
  }

  /** The last vector is filled out with `filler`, so that no other loop needs a mask. */
  private signedDots(vector: Floats, dots: Floats, filler: f32): void {
    const count = this.count;
    gatherDots(vector, this.fixed, this.picks, count, dots);
    for (let at = 0; at < count; at += 4) dots.setLanes(at, this.signed(dots.lanes(at), at));
    for (let at = count; at < padded(count); at++) dots[at] = filler;
  }

  private findGradient(factors: Floats, penalty: f32): void {
    const margins = this.margins,
      slopes = this.slopes;
    for (let at = 0, count = this.count; at < count; at += 4)
      slopes.setLanes(at, this.signed(SmoothHinge.slope(margins.lanes(at)), at));
    Row.setScaled(this.gradient, factors, penalty, this.fixed.stride);
    addGatheredRows(slopes, this.fixed, this.picks, this.count, this.gradient);
  }

  private lossAfter(length: f32): f64 {
    const margins = this.margins,
      changes = this.changes,
      lengths = f32x4.splat(length);
    let total = f64x2.splat(0);
    for (let at = 0, count = this.count; at < count; at += 4)
      total = Lanes.addToDoubles(
        total,
        SmoothHinge.value(Lanes.addProduct(margins.lanes(at), lengths, changes.lanes(at))),
      );
    return Lanes.sumDoubles(total);
  }

  private curvature(): f32 {
    const margins = this.margins,
      changes = this.changes;
    let curved = Lanes.zero(),
      all = curved;
    for (let at = 0, count = this.count; at < count; at += 4) {
      const squares = f32x4.mul(changes.lanes(at), changes.lanes(at));
      curved = f32x4.add(curved, v128.and(squares, SmoothHinge.curved(margins.lanes(at))));
      all = f32x4.add(all, squares);
    }
    return max(Lanes.sum(curved), LEAST_CURVATURE * Lanes.sum(all));
  }

  /** Conjugate gradients, each step a Newton step along its line, halved until it descends. Returns the hinge loss. */
  refine(factors: Floats, penalty: f32, steps: i32): f64 {
    const width = this.fixed.stride,
      gradient = this.gradient,
      direction = this.direction;
    this.signedDots(factors, this.margins, 1);
    Row.clear(this.changes, padded(this.count));
    Row.clear(direction, width);
    let loss = this.lossAfter(0),
      previous: f32 = Infinity;
    for (let step = 0; step < steps; step++) {
      this.findGradient(factors, penalty);
      const squaredGradient = Row.dot(gradient, gradient, width);
      if (!(squaredGradient > 1e-20)) break;
      Row.setScaled(direction, direction, squaredGradient / previous, width);
      Row.addScaled(direction, gradient, -1, width);
      if (Row.dot(direction, gradient, width) > -0.1 * squaredGradient) Row.setScaled(direction, gradient, -1, width);
      previous = squaredGradient;

      this.signedDots(direction, this.changes, 0);
      const penaltySlope = penalty * Row.dot(factors, direction, width),
        penaltyCurvature = penalty * Row.dot(direction, direction, width);
      let length = -Row.dot(direction, gradient, width) / (this.curvature() + penaltyCurvature);
      for (let halvings = 0; ; halvings++) {
        const reached = this.lossAfter(length);
        if (reached + length * (penaltySlope + 0.5 * length * penaltyCurvature) <= loss) {
          loss = reached;
          break;
        }
        if (halvings == MOST_HALVINGS) return loss;
        length *= 0.5;
      }
      Row.addScaled(factors, direction, length, width);
      Row.addScaled(this.margins, this.changes, length, padded(this.count));
    }
    return loss;
  }
}

/**
 * Improves rows of `factors` with the other side fixed, and writes their hinge losses. Both sides are stacks with a
 * block of padded rows for each stage, and `begin` and `end` count through the stack, so that stages run side by side.
 */
export function refineStages(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixed: Matrix,
  penalties: Floats,
  steps: i32,
  factors: Matrix,
  losses: Doubles,
  scratch: Floats,
): void {
  const problem = HingeRow.within(scratch, factors.stride),
    block = padded(ratings.rows);
  for (let at = begin; at < end; at++) {
    const stage = at / block,
      row = at % block;
    if (row >= ratings.rows) continue;
    problem.open(ratings, row, stage, fixed.row(stage * padded(ratings.columns)));
    losses[at] = problem.refine(factors.row(at), penalties[stage], steps);
    Row.flushTiny(factors.row(at), factors.stride);
  }
}

/** How many of these ratings each stage puts on the wrong side. The factors are stacks, as above. */
export function countStageErrors(
  ratings: Csr,
  users: Matrix,
  items: Matrix,
  cutoff: f32,
  stages: i32,
  errors: Ints,
): void {
  for (let stage = 0; stage < stages; stage++) {
    let wrong = 0;
    for (let row = 0; row < ratings.rows; row++) {
      const user = users.row(stage * padded(ratings.rows) + row);
      for (let entry = ratings.offsets[row]; entry < ratings.offsets[row + 1]; entry++) {
        const score = Row.dot(user, items.row(stage * padded(ratings.columns) + ratings.indices[entry]), users.stride);
        wrong += i32(score >= cutoff != ratings.values[entry] > <f32>stage);
      }
    }
    errors[stage] = wrong;
  }
}

/**
 * The first stage that says "not above" gives the level. Here a row holds its stages end to end, `width` floats each.
 */
function decode(user: Floats, item: Floats, width: i32, cutoff: f32, scale: OrdinalScale): f32 {
  let level = 0,
    score: f32 = 0;
  for (; level < scale.count - 1; level++) {
    score = Row.dot(user.from(level * width), item.from(level * width), width);
    // Exactly zero comes of having no ratings. Such a stage sides with most of the training rows.
    if (score == 0 ? level >= scale.median : score < cutoff) break;
  }
  return scale.rating(level, score);
}

export function decodeStages(
  users: Matrix,
  items: Matrix,
  width: i32,
  cutoff: f32,
  scale: OrdinalScale,
  scores: Matrix,
): void {
  for (let item = 0; item < items.rows; item++) {
    for (let row = 0; row < users.rows; row++)
      scores.row(row)[item] = decode(users.row(row), items.row(item), width, cutoff, scale);
  }
}

/** Row r of `users` against picks[r]. A negative pick is an unknown item. */
export function decodeStagePairs(
  users: Matrix,
  picks: Ints,
  items: Matrix,
  width: i32,
  cutoff: f32,
  scale: OrdinalScale,
  scores: Floats,
): void {
  for (let row = 0; row < users.rows; row++) {
    const item = picks[row];
    scores[row] = item < 0 ? scale.values[scale.median] : decode(users.row(row), items.row(item), width, cutoff, scale);
  }
}
