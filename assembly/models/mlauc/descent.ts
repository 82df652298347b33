// MLAUC's averaged stochastic descent.
import { Row } from '../../dense/row';
import { Csr, Floats, Ints, Matrix } from '../../memory';
import { Shuffle } from '../../random/draws';
import { Key, Random } from '../../random/stream';
import { AucObjective, AucUserSampler, AucSample, itemGradient } from './gradients';

/** A row's t-th iterate weighs about t³ in its average. The start is forgotten, wherever training stops. */
const RECENCY: f32 = 3;

/** The users or the items. */
@unmanaged
export class AucSide {
  factors!: Matrix;
  averages!: Matrix;
  /** How many steps each row has taken. */
  visits!: Ints;
  step: f32 = 0;
  /** Whether gradients are scaled to unit length. */
  normalizes: i32 = 0;

  move(index: i32, gradient: Floats): void {
    const row = this.factors.row(index),
      average = this.averages.row(index),
      width = this.factors.stride;
    const length: f32 = this.normalizes ? max<f32>(sqrt(Row.dot(gradient, gradient, width)), 1e-15) : 1;
    Row.addScaled(row, gradient, -this.step / length, width);
    Row.flushTiny(row, width);
    this.visits[index] += 1;
    const share: f32 = (RECENCY + 1) / (<f32>this.visits[index] + RECENCY);
    Row.setScaled(average, average, 1 - share, width);
    Row.addScaled(average, row, share, width);
    Row.flushTiny(average, width);
  }
}

/** The member that this step moves. Steps cycle through a group, which is shuffled before each cycle. */
function nextMember(members: Csr, group: i32, step: i32): i32 {
  const order = members.indices.from(members.offsets[group]),
    size = members.offsets[group + 1] - members.offsets[group];
  if (step % size == 0) Shuffle.records(order, size, 1);
  return order[step % size];
}

/** Steps `firstStep` up to `lastStep` of one round, in which user group b meets item group b + round. */
export function aucRound(
  begin: i32,
  end: i32,
  objective: AucObjective,
  sampler: AucUserSampler,
  itemMembers: Csr,
  users: AucSide,
  items: AucSide,
  key: Key,
  round: i32,
  firstStep: i32,
  lastStep: i32,
  scratch: Floats,
): void {
  const sample = changetype<AucSample>(scratch),
    userSlopes = sample.gradients,
    itemSlopes = userSlopes.from(users.factors.stride);
  for (let userGroup = begin; userGroup < end; userGroup++) {
    const itemGroup = (userGroup + round) % objective.pools.groups;
    Random.start(key, userGroup);
    for (let step = firstStep; step < lastStep; step++) {
      const user = nextMember(sampler.members, userGroup, step),
        item = nextMember(itemMembers, itemGroup, step);
      itemGradient(objective, sampler, item, userGroup, itemGroup, itemSlopes, sample);
      if (objective.userGradient(user, itemGroup, userSlopes, sample)) users.move(user, userSlopes);
      items.move(item, itemSlopes);
    }
  }
}

/** Steps for a lone user, with the items held still. */
export function aucFitUser(objective: AucObjective, user: AucSide, key: Key, steps: i32, scratch: Floats): void {
  const sample = changetype<AucSample>(scratch);
  Random.start(key, 0);
  for (let left = steps; left > 0 && objective.userGradient(0, 0, sample.gradients, sample); left--)
    user.move(0, sample.gradients);
}
