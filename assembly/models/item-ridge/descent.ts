// A ridge regression of one item's column on the columns of its list, by coordinate descent on a residual over users.
import { bytes, Csr, Floats, Ints, padded } from '../../memory';
import { selectFromRow } from '../../top-n/select';
import { rowDot } from '../common/item-item/score';

/** Clearing one scattered cell costs about as much as clearing this many in a run. */
const CELLS_PER_SCATTERED = 16;

@unmanaged
export class ListRegression {
  /** A row for each item, with a column for each user. */
  byItem!: Csr;
  /** The squared norm of each of those rows. */
  squares!: Floats;
  penalties!: Floats;
  /** Stops after a sweep whose changes add up to at most this share of the weights. */
  tolerance: f32 = 0;
  sweeps: i32 = 0;
}

class Residual {
  @inline static subtract(residual: Floats, byItem: Csr, item: i32, factor: f32): void {
    const users = byItem.indices,
      values = byItem.values,
      factors = f32x4.splat(factor),
      end = byItem.offsets[item + 1];
    let entry = byItem.offsets[item];
    for (; entry + 4 <= end; entry += 4) {
      const steps = f32x4.mul(factors, values.lanes(entry)),
        four = users.from(entry);
      residual[four[0]] -= f32x4.extract_lane(steps, 0);
      residual[four[1]] -= f32x4.extract_lane(steps, 1);
      residual[four[2]] -= f32x4.extract_lane(steps, 2);
      residual[four[3]] -= f32x4.extract_lane(steps, 3);
    }
    for (; entry < end; entry++) residual[users[entry]] -= factor * values[entry];
  }

  @inline static clear(residual: Floats, byItem: Csr, item: i32): void {
    for (let entry = byItem.offsets[item], end = byItem.offsets[item + 1]; entry < end; entry++)
      residual[byItem.indices[entry]] = 0;
  }
}

function descend(
  problem: ListRegression,
  sources: Ints,
  order: Ints,
  count: i32,
  weights: Floats,
  residual: Floats,
): void {
  const byItem = problem.byItem;
  for (let sweep = 0; sweep < problem.sweeps; sweep++) {
    let moved: f32 = 0,
      total: f32 = 0;
    for (let at = 0; at < count; at++) {
      const place = order[at],
        source = sources[place],
        penalty = problem.penalties[source];
      const curvature = problem.squares[source] + penalty;
      // Without a penalty, the squares of tiny values may round to zero.
      if (curvature == 0) continue;
      const step = (rowDot(byItem, source, residual) - penalty * weights[place]) / curvature;
      Residual.subtract(residual, byItem, source, step);
      weights[place] += step;
      moved += abs(step);
      total += abs(weights[place]);
    }
    if (moved <= problem.tolerance * total) break;
  }
}

export function regressOnListsScratch(users: i32, items: i32): i32 {
  return padded(users) + 2 * padded(items);
}

/**
 * Row r of `lists` holds the sources of item targets[r], each with its priority, which is replaced with its weight.
 * Sources are taken by priority while their users add up to at most budgets[r], and the others get a weight of zero.
 * The scratch must start zeroed.
 */
export function regressOnLists(
  begin: i32,
  end: i32,
  problem: ListRegression,
  targets: Ints,
  budgets: Ints,
  lists: Csr,
  scratch: Floats,
): void {
  const byItem = problem.byItem,
    residual = scratch,
    sorted = scratch.from(padded(byItem.columns)),
    order = changetype<Ints>(sorted.from(padded(lists.columns)));
  for (let row = begin; row < end; row++) {
    const first = lists.offsets[row],
      length = lists.offsets[row + 1] - first;
    if (length == 0) continue;
    const sources = lists.indices.from(first),
      weights = lists.values.from(first);
    selectFromRow(weights, length, length, order, sorted);
    memory.fill(weights.address(0), 0, bytes(length));
    let count = 0,
      work = 0;
    for (let at = 0; at < length && order[at] >= 0; at++) {
      const source = sources[order[at]],
        users = byItem.offsets[source + 1] - byItem.offsets[source];
      if (users > budgets[row] - work) continue;
      work += users;
      order[count++] = order[at];
    }

    Residual.subtract(residual, byItem, targets[row], -1);
    descend(problem, sources, order, count, weights, residual);
    if (work > byItem.columns / CELLS_PER_SCATTERED) memory.fill(residual.address(0), 0, bytes(byItem.columns));
    else {
      Residual.clear(residual, byItem, targets[row]);
      for (let at = 0; at < count; at++) Residual.clear(residual, byItem, sources[order[at]]);
    }
  }
}
