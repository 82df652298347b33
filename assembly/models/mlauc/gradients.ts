// Sampled estimates of MLAUC's objective θ, and of m · ∂θ for one row. src/models/mlauc/index.ts has the symbols.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Ints, Matrix, padded } from '../../memory';
import { Key, Random } from '../../random/stream';
import { addGatheredRows, gatherDots } from '../../sparse/gather';
import { contains } from '../../sparse/search';
import { Activations } from '../../special/activations';
import { AucPools } from './pools';

const MOST_ITEM_SAMPLES = 256;

/** One user's sample of items, laid over scratch. */
@unmanaged
export class AucSample {
  @inline part(index: i32): Floats {
    return changetype<Floats>(this).from(index * MOST_ITEM_SAMPLES);
  }
  @inline get positives(): Ints {
    return changetype<Ints>(this.part(0));
  }
  @inline get negatives(): Ints {
    return changetype<Ints>(this.part(1));
  }
  @inline get positiveScores(): Floats {
    return this.part(2);
  }
  @inline get negativeScores(): Floats {
    return this.part(3);
  }
  /** φ′(L) for each positive, and zero in the padding. */
  @inline get slopes(): Floats {
    return this.part(4);
  }
  /** The slope of the loss in the score of each item. */
  @inline get scoreSlopes(): Floats {
    return this.part(5);
  }
  /** Room for two gradients. */
  @inline get gradients(): Floats {
    return this.part(6);
  }
}

export function aucScratch(rank: i32): i32 {
  return 6 * MOST_ITEM_SAMPLES + 2 * padded(rank);
}

@unmanaged
export class AucObjective {
  pools!: AucPools;
  users!: Matrix;
  items!: Matrix;
  itemSamples: i32 = 0;
  /** Whether φ is tanh. */
  saturates: i32 = 0;
  penalty: f32 = 0;

  scorePositives(user: i32, pool: i32, sample: AucSample): void {
    this.pools.drawPositives(pool, this.itemSamples, sample.positives);
    gatherDots(this.users.row(user), this.items, sample.positives, this.itemSamples, sample.positiveScores);
  }

  scoreNegatives(user: i32, pool: i32, group: i32, sample: AucSample): void {
    this.pools.drawNegatives(pool, group, this.itemSamples, sample.negatives);
    gatherDots(this.users.row(user), this.items, sample.negatives, this.itemSamples, sample.negativeScores);
  }

  /** Sets `slopes` and `scoreSlopes` for the first `count` positives, and returns their mean φ(L). */
  differentiatePositives(count: i32, sample: AucSample): f32 {
    const one = f32x4.splat(1),
      samples = this.itemSamples,
      share = f32x4.splat(1 / <f32>samples);
    let total = Lanes.zero();
    for (let at = 0; at < count; at += 4) {
      const valid = Lanes.first(count - at),
        gaps = v128.and(f32x4.sub(one, sample.positiveScores.lanes(at)), valid);
      let hinges = Lanes.zero(),
        squares = hinges;
      for (let negative = 0; negative < samples; negative++) {
        const hinge = f32x4.pmax(f32x4.add(gaps, sample.negativeScores.splat(negative)), Lanes.zero());
        hinges = f32x4.add(hinges, hinge);
        squares = Lanes.addProduct(squares, hinge, hinge);
      }
      let losses = f32x4.mul(squares, share),
        slopes = one;
      if (this.saturates) {
        losses = Activations.tanh(losses);
        slopes = Lanes.subtractProduct(one, losses, losses);
      }
      sample.slopes.setLanes(at, v128.and(slopes, valid));
      sample.scoreSlopes.setLanes(at, f32x4.neg(f32x4.mul(slopes, f32x4.mul(hinges, share))));
      total = f32x4.add(total, v128.and(losses, valid));
    }
    return Lanes.sum(total) / <f32>count;
  }

  /** The mean of φ′(L) · h over the positives, against a negative with this score. Unless `weighed`, φ′ is 1. */
  @inline negativeSlope(score: f32, weighed: bool, sample: AucSample): f32 {
    const count = this.itemSamples,
      reach = f32x4.splat(1 + score);
    let total = Lanes.zero();
    for (let at = 0; at < count; at += 4) {
      const gaps = v128.and(f32x4.sub(reach, sample.positiveScores.lanes(at)), Lanes.first(count - at)),
        hinges = f32x4.pmax(gaps, Lanes.zero());
      total = f32x4.add(total, weighed ? f32x4.mul(hinges, sample.slopes.lanes(at)) : hinges);
    }
    return Lanes.sum(total) / <f32>count;
  }

  /** Draws and scores positives and negatives, and returns the user's loss. The pool must have pairs. */
  sampleUser(user: i32, group: i32, sample: AucSample): f32 {
    const pool = user * this.pools.groups + group;
    this.scorePositives(user, pool, sample);
    this.scoreNegatives(user, pool, group, sample);
    return this.differentiatePositives(this.itemSamples, sample);
  }

  /** False, with nothing written, if the user has no pair in this item group. */
  userGradient(user: i32, group: i32, gradient: Floats, sample: AucSample): bool {
    if (!this.pools.hasPairs(user * this.pools.groups + group, group)) return false;
    const count = this.itemSamples,
      width = this.users.stride;
    this.sampleUser(user, group, sample);
    Row.clear(gradient, width);
    addGatheredRows(sample.scoreSlopes, this.items, sample.positives, count, gradient);
    for (let at = 0; at < count; at++)
      sample.scoreSlopes[at] = this.negativeSlope(sample.negativeScores[at], true, sample);
    addGatheredRows(sample.scoreSlopes, this.items, sample.negatives, count, gradient);
    Row.setScaled(gradient, gradient, 1 / <f32>count, width);
    Row.addScaled(gradient, this.users.row(user), this.penalty, width);
    return true;
  }

  /** The slope of one user's loss in their score for an item of this group. */
  itemSlope(user: i32, item: i32, group: i32, isPositive: bool, sample: AucSample): f32 {
    const pools = this.pools,
      pool = user * pools.groups + group;
    if (!pools.hasPairs(pool, group)) return 0;
    const score = Row.dot(this.users.row(user), this.items.row(item), this.users.stride);
    if (isPositive) {
      sample.positiveScores[0] = score;
      this.scoreNegatives(user, pool, group, sample);
      this.differentiatePositives(1, sample);
      return (sample.scoreSlopes[0] * pools.positiveWeights[item]) / <f32>pools.positives.totals[pool];
    }
    this.scorePositives(user, pool, sample);
    let slope = this.negativeSlope(score, false, sample);
    // Other negatives matter only through φ′.
    if (this.saturates && slope > 0) {
      this.scoreNegatives(user, pool, group, sample);
      this.differentiatePositives(this.itemSamples, sample);
      slope = this.negativeSlope(score, true, sample);
    }
    const weight = pools.negativeWeights[item];
    return (slope * weight) / max(weight, <f32>pools.negativeTotals[pool]);
  }
}

/** The users from whom an item's gradient is estimated. */
@unmanaged
export class AucUserSampler {
  /** Row g has the users of group g. */
  members!: Csr;
  /** Row item · groups + g has the users of group g to whom the item is a positive. */
  positiveUsers!: Csr;
  /** Draws among the users who have the item. With none, those users count only when a draw among all finds one. */
  positiveSamples: i32 = 0;
  memberSamples: i32 = 0;
}

function anyColumn(matrix: Csr, row: i32): i32 {
  const first = matrix.offsets[row];
  return matrix.indices[first + i32x4.extract_lane(Random.integers(i32x4.splat(matrix.offsets[row + 1] - first)), 0)];
}

export function itemGradient(
  objective: AucObjective,
  sampler: AucUserSampler,
  item: i32,
  userGroup: i32,
  itemGroup: i32,
  gradient: Floats,
  sample: AucSample,
): void {
  const users = objective.users,
    groups = objective.pools.groups,
    width = users.stride;
  Row.setScaled(gradient, objective.items.row(item), objective.penalty, width);

  const members = sampler.members.offsets[userGroup + 1] - sampler.members.offsets[userGroup];
  for (let draw = 0; draw < sampler.memberSamples; draw++) {
    const user = anyColumn(sampler.members, userGroup),
      hasItem = contains(objective.pools.positives.slots, user * groups + itemGroup, item);
    if (hasItem && sampler.positiveSamples > 0) continue;
    const slope = objective.itemSlope(user, item, itemGroup, hasItem, sample);
    Row.addScaled(gradient, users.row(user), (slope * <f32>members) / <f32>sampler.memberSamples, width);
  }

  if (sampler.positiveSamples == 0) return;
  const row = item * groups + userGroup,
    first = sampler.positiveUsers.offsets[row],
    positiveUsers = sampler.positiveUsers.offsets[row + 1] - first,
    draws = min(positiveUsers, sampler.positiveSamples);
  for (let draw = 0; draw < draws; draw++) {
    const user =
      draws == positiveUsers ? sampler.positiveUsers.indices[first + draw] : anyColumn(sampler.positiveUsers, row);
    const slope = objective.itemSlope(user, item, itemGroup, true, sample);
    Row.addScaled(gradient, users.row(user), (slope * <f32>positiveUsers) / <f32>draws, width);
  }
}

/** Each user's share of 2m · θ, without the penalty. There must be one group. One key gives one sample. */
export function aucLosses(
  begin: i32,
  end: i32,
  objective: AucObjective,
  key: Key,
  losses: Doubles,
  scratch: Floats,
): void {
  for (let user = begin; user < end; user++) {
    Random.start(key, user);
    losses[user] = objective.pools.hasPairs(user, 0)
      ? objective.sampleUser(user, 0, changetype<AucSample>(scratch))
      : 0;
  }
}
