// BPR-kNN on a symmetric matrix, packed by rows: c_ab with a ≥ b is cell a (a + 1) / 2 + b. The diagonal stays zero,
// which leaves a node out of its own sum.
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, padded } from '../../memory';
import { KnnRates, tripleLoss } from './learning';

/** Stands for a visitor, who is no node of the triangle. The cells are then their one row of similarities. */
const VISITOR = -1;

class Triangle {
  @inline static places(node: i32, others: v128): v128 {
    if (node == VISITOR) return others;
    const own = i32x4.splat(node),
      high = i32x4.max_s(own, others);
    return i32x4.add(i32x4.shr_u(i32x4.add(i32x4.mul(high, high), high), 1), i32x4.min_s(own, others));
  }
}

/** Copies out the similarities of a node to the columns of one list, and returns their sum. */
export function readSimilarities(cells: Floats, node: i32, lists: Csr, list: i32, values: Floats): f32 {
  const others = lists.indices.from(lists.offsets[list]),
    count = lists.offsets[list + 1] - lists.offsets[list];
  let total = Lanes.zero();
  for (let at = 0; at < count; at += 4) {
    const valid = Lanes.first(count - at),
      lanes = v128.and(cells.gather(Triangle.places(node, v128.and(others.lanes(at), valid))), valid);
    values.setLanes(at, lanes);
    total = f32x4.add(total, lanes);
  }
  return Lanes.sum(total);
}

/** Adds gain − shrink · value to each cell that `readSimilarities` read. */
function updateCells(cells: Floats, node: i32, lists: Csr, list: i32, values: Floats, gain: f32, shrink: f32): void {
  const others = lists.indices.from(lists.offsets[list]),
    count = lists.offsets[list + 1] - lists.offsets[list];
  for (let at = 0; at < count; at += 4) {
    const places = Triangle.places(node, others.lanes(at)),
      changes = Lanes.subtractProduct(f32x4.splat(gain), f32x4.splat(shrink), values.lanes(at));
    cells[i32x4.extract_lane(places, 0)] += f32x4.extract_lane(changes, 0);
    if (at + 1 < count) cells[i32x4.extract_lane(places, 1)] += f32x4.extract_lane(changes, 1);
    if (at + 2 < count) cells[i32x4.extract_lane(places, 2)] += f32x4.extract_lane(changes, 2);
    if (at + 3 < count) cells[i32x4.extract_lane(places, 3)] += f32x4.extract_lane(changes, 3);
  }
  if (node != VISITOR) cells[(node * (node + 3)) >> 1] = 0;
}

/**
 * LearnBPR steps, one after another. Returns their loss, each taken before its step. `lists` has each user's items, or
 * when `betweenUsers` each item's users. With `forVisitor`, the cells are one row of similarities to the users.
 * The scratch holds two padded lists.
 */
export function stepSimilarities(
  triples: Ints,
  count: i32,
  rates: KnnRates,
  lists: Csr,
  betweenUsers: bool,
  forVisitor: bool,
  cells: Floats,
  scratch: Floats,
): f64 {
  const raised = scratch,
    lowered = scratch.from(padded(lists.columns));
  let loss: f64 = 0;
  for (let at = 0; at < 3 * count; at += 3) {
    const user = forVisitor ? VISITOR : triples[at];
    const positiveNode = betweenUsers ? user : triples[at + 1],
      negativeNode = betweenUsers ? user : triples[at + 2];
    const positiveList = betweenUsers ? triples[at + 1] : user,
      negativeList = betweenUsers ? triples[at + 2] : user;
    const margin =
      readSimilarities(cells, positiveNode, lists, positiveList, raised) -
      readSimilarities(cells, negativeNode, lists, negativeList, lowered);
    const gain = rates.gain(margin);
    updateCells(cells, positiveNode, lists, positiveList, raised, gain, rates.positiveShrink);
    updateCells(cells, negativeNode, lists, negativeList, lowered, -gain, rates.negativeShrink);
    loss += tripleLoss(margin);
  }
  return loss;
}

/** sums[c] += the similarities of nodes[c] to list picks[c], unless either is negative. The scratch holds a list. */
export function addSimilaritySums(
  cells: Floats,
  nodes: Ints,
  lists: Csr,
  picks: Ints,
  count: i32,
  sums: Floats,
  scratch: Floats,
): void {
  for (let at = 0; at < count; at++) {
    if (nodes[at] >= 0 && picks[at] >= 0) sums[at] += readSimilarities(cells, nodes[at], lists, picks[at], scratch);
  }
}
