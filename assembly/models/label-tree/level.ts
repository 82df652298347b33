// Learning one level of a label tree, with the users held still. Its forks are independent. Both halves raise
//
//   J = Σ_choices ln p(branch of the item | user) − Σ_branches Z ln Z,   Z = choices of the items down the branch
import { Row } from '../../dense/row';
import { Csr, Doubles, Floats, Ints, Matrix } from '../../memory';
import { Key, Random } from '../../random/stream';
import { Forks } from './fork';

@unmanaged
export class TreeLevel {
  forks!: Forks;
  decays!: Floats;
  /** Fork f has the items from memberOffsets[f] up to memberOffsets[f + 1] of `members`. */
  memberOffsets!: Ints;
  members!: Ints;
  /** For each item, which of its fork's branches it is down. */
  sides!: Ints;
  /** Items × users, with an entry for each choice. */
  choicesByItem!: Csr;
  /** (user, item) for each choice, fork after fork. */
  pairOffsets!: Ints;
  pairs!: Ints;
  /** For each fork, whether its last sweep of reassignment moved nothing. */
  settled!: Ints;

  @inline count(item: i32): i32 {
    return this.choicesByItem.offsets[item + 1] - this.choicesByItem.offsets[item];
  }
}

export function listLevelPairs(begin: i32, end: i32, level: TreeLevel): void {
  const choicesByItem = level.choicesByItem;
  let pair = level.pairs.from(2 * level.pairOffsets[begin]);
  for (let member = level.memberOffsets[begin]; member < level.memberOffsets[end]; member++) {
    const item = level.members[member];
    for (
      let entry = choicesByItem.offsets[item];
      entry < choicesByItem.offsets[item + 1];
      entry++, pair = pair.from(2)
    ) {
      pair[0] = choicesByItem.indices[entry];
      pair[1] = item;
    }
  }
}

/** Fits the unsettled forks to as many random choices as each has, up to `mostDraws`, as the step falls to zero. */
export function fitForks(
  begin: i32,
  end: i32,
  level: TreeLevel,
  users: Matrix,
  key: Key,
  firstStep: f32,
  mostDraws: i32,
  scratch: Floats,
): void {
  const forks = level.forks,
    picks = changetype<Ints>(scratch),
    errors = scratch.from(4);
  for (let fork = begin; fork < end; fork++) {
    if (level.settled[fork]) continue;
    const first = level.pairOffsets[fork],
      count = level.pairOffsets[fork + 1] - first,
      draws = min(count, mostDraws);
    Random.start(key, fork);
    for (let draw = 0; draw < draws; draw++) {
      if ((draw & 3) == 0) picks.setLanes(0, Random.integers(i32x4.splat(count)));
      const pair = level.pairs.from(2 * (first + picks[draw & 3])),
        user = users.row(pair[0]);
      forks.take(fork, level.sides[pair[1]], user, errors);
      forks.move(fork, errors, user, firstStep * (1 - <f32>draw / <f32>draws), level.decays[fork]);
    }
  }
}

/** How much z ln z grows when z gains `added`. */
function zLogZGrowth(z: f64, added: f64): f64 {
  return added == 0 ? 0 : (z + added) * Math.log(z + added) - (z == 0 ? 0 : z * Math.log(z));
}

/**
 * Moves each item of the unsettled forks, in turn, to the branch that is best for J, and writes each fork's gain.
 * Row i of `surrogates` is the sum of item i's users. No branch is emptied, and a tie goes to the one with fewer items.
 * `scratch` has two words for each branch of a fork.
 */
export function reassignItems(
  begin: i32,
  end: i32,
  level: TreeLevel,
  surrogates: Matrix,
  gains: Doubles,
  scratch: Floats,
): void {
  const forks = level.forks;
  for (let fork = begin; fork < end; fork++) {
    if (level.settled[fork]) continue;
    const branches = forks.branches(fork),
      first = level.memberOffsets[fork],
      last = level.memberOffsets[fork + 1];
    const totals = changetype<Ints>(scratch),
      sizes = totals.from(branches);
    for (let at = 0; at < 2 * branches; at++) totals[at] = 0;
    for (let member = first; member < last; member++) {
      const item = level.members[member];
      totals[level.sides[item]] += level.count(item);
      sizes[level.sides[item]] += 1;
    }

    gains[fork] = 0;
    level.settled[fork] = 1;
    for (let member = first; member < last; member++) {
      const item = level.members[member],
        count = level.count(item),
        own = level.sides[item];
      if (sizes[own] == 1) continue;
      totals[own] -= count;
      sizes[own] -= 1;
      const staying = branchScore(forks, fork, own, surrogates.row(item), count) - zLogZGrowth(totals[own], count);
      let best = own,
        most = staying;
      for (let side = 0; side < branches; side++) {
        if (side == own) continue;
        const value = branchScore(forks, fork, side, surrogates.row(item), count) - zLogZGrowth(totals[side], count);
        if (value > most || (value == most && sizes[side] < sizes[best])) {
          best = side;
          most = value;
        }
      }
      totals[best] += count;
      sizes[best] += 1;
      level.sides[item] = best;
      gains[fork] += most - staying;
      if (best != own) level.settled[fork] = 0;
    }
  }
}

/** The sum of a branch's logits over an item's users. The second of two branches has no row, and logits of zero. */
function branchScore(forks: Forks, fork: i32, side: i32, surrogate: Floats, count: i32): f64 {
  const row = forks.rowOffsets[fork] + side;
  if (row == forks.rowOffsets[fork + 1]) return 0;
  return <f64>Row.dot(surrogate, forks.factors.row(row), forks.factors.stride) + <f64>count * forks.biases[row];
}
