// LearnBPR for one vector at a time, with everything else held still. Steps fall linearly to zero.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix } from '../../memory';
import { Key, Random } from '../../random/stream';
import { contains } from '../../sparse/search';
import { Bpr } from './descent';

/** One step on the margin x · direction + rest. */
function ascend(x: Floats, direction: Floats, rest: f32, step: f32, penalty: f32, width: i32): void {
  const stepSize = f32x4.mul(Bpr.slope(f32x4.splat(Row.dot(x, direction, width) + rest)), f32x4.splat(step));
  const keep = f32x4.splat(max<f32>(0, 1 - step * penalty));
  for (let k = 0; k < width; k += 4)
    x.setLanes(k, Lanes.addProduct(f32x4.mul(x.lanes(k), keep), stepSize, direction.lanes(k)));
}

/** Each user draws `passes` triples for each of their positives. The scratch holds one row. */
export function bprFitUsers(
  begin: i32,
  end: i32,
  positives: Csr,
  key: Key,
  passes: i32,
  step: f32,
  penalty: f32,
  items: Matrix,
  users: Matrix,
  scratch: Floats,
): void {
  const width = users.stride;
  for (let user = begin; user < end; user++) {
    const first = positives.offsets[user],
      count = positives.offsets[user + 1] - first,
      draws = passes * count;
    Random.start(key, user);
    for (let left = draws; left > 0; left--) {
      const picks = Random.integers(i32x4(count, items.rows, 1, 1)),
        negative = i32x4.extract_lane(picks, 1);
      if (contains(positives, user, negative)) continue;
      Row.copy(scratch, items.row(positives.indices[first + i32x4.extract_lane(picks, 0)]), width);
      Row.addScaled(scratch, items.row(negative), -1, width);
      ascend(users.row(user), scratch, 0, (step * <f32>left) / <f32>draws, penalty, width);
    }
    Row.flushTiny(users.row(user), width);
  }
}

/**
 * Row r of `fitted` is item members[r], whose users are row r of `itemUsers`. It serves as the positive and as the
 * negative as often as it would in `passes` epochs. `entryUsers` has the user of each entry of `positives`.
 */
export function bprFitItems(
  begin: i32,
  end: i32,
  itemUsers: Csr,
  members: Ints,
  positives: Csr,
  entryUsers: Ints,
  key: Key,
  passes: i32,
  step: f32,
  positivePenalty: f32,
  negativePenalty: f32,
  users: Matrix,
  items: Matrix,
  fitted: Matrix,
  scratch: Floats,
): void {
  const width = users.stride,
    entries = positives.entries,
    turnsAsNegative = 1 + entries / items.rows;
  for (let row = begin; row < end && entries > 0; row++) {
    const first = itemUsers.offsets[row],
      count = itemUsers.offsets[row + 1] - first,
      draws = passes * (count + turnsAsNegative);
    Random.start(key, members[row]);
    for (let left = draws; left > 0; left--) {
      const picks = Random.integers(i32x4(count + turnsAsNegative, items.rows, entries, 1));
      const turn = i32x4.extract_lane(picks, 0),
        entry = i32x4.extract_lane(picks, 2),
        isPositive = turn < count;
      const user = isPositive ? itemUsers.indices[first + turn] : entryUsers[entry];
      const other = isPositive ? i32x4.extract_lane(picks, 1) : positives.indices[entry];
      if (contains(positives, user, isPositive ? other : members[row])) continue;
      Row.setScaled(scratch, users.row(user), isPositive ? 1 : -1, width);
      const rest = -Row.dot(scratch, items.row(other), width);
      ascend(
        fitted.row(row),
        scratch,
        rest,
        (step * <f32>left) / <f32>draws,
        isPositive ? positivePenalty : negativePenalty,
        width,
      );
    }
    Row.flushTiny(fitted.row(row), width);
  }
}
