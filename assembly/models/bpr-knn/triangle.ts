// BPR-kNN on a symmetric matrix, packed by rows: c_ab with a ≥ b is cell a (a + 1) / 2 + b. The diagonal stays zero,
// which leaves a node out of its own sum.
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, padded } from '../../memory';
import { KnnBatch } from './batch';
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
  const first = lists.offsets[list];
  return readCells(cells, node, lists.indices.from(first), lists.offsets[list + 1] - first, values);
}

function readCells(cells: Floats, node: i32, others: Ints, count: i32, values: Floats): f32 {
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

/** A block owns the rows of the triangle that its nodes number. So it has c_ab if it has the greater of a and b. */
class Owned {
  /** The first entry of the list whose similarity to the node the block owns. They end at the block's own end. */
  @inline static first(batch: KnnBatch, block: i32, node: i32, list: i32): i32 {
    return batch.cut(list, node < batch.bounds[block] ? block : batch.owns(block, node) ? 0 : block + 1);
  }

  @inline static sum(batch: KnnBatch, block: i32, node: i32, list: i32, cells: Floats, scratch: Floats): f32 {
    const first = Owned.first(batch, block, node, list);
    return readCells(cells, node, batch.lists.indices.from(first), batch.cut(list, block + 1) - first, scratch);
  }

  /** cell = keep · cell + gain. */
  @inline static move(batch: KnnBatch, block: i32, node: i32, list: i32, cells: Floats, keep: f32, gain: f32): void {
    const others = batch.lists.indices,
      last = batch.cut(list, block + 1),
      own = cells.from((node * (node + 1)) >> 1);
    let entry = Owned.first(batch, block, node, list);
    for (; entry < last && others[entry] < node; entry++) own[others[entry]] = keep * own[others[entry]] + gain;
    if (entry < last && others[entry] == node) entry++;
    for (; entry < last; entry++) {
      const other = others[entry],
        place = ((other * (other + 1)) >> 1) + node;
      cells[place] = keep * cells[place] + gain;
    }
  }
}

/** Writes these blocks' parts of the margins, as `gainsOfMargins` reads them. The scratch holds a list. */
export function measureSimilarityBlocks(
  begin: i32,
  end: i32,
  batch: KnnBatch,
  count: i32,
  betweenUsers: bool,
  cells: Floats,
  margins: Floats,
  scratch: Floats,
): void {
  for (let block = begin; block < end; block++) {
    for (let at = 0; at < count; at++) {
      const triple = batch.triples.from(3 * at),
        user = triple[0];
      let margin: f32 = 0;
      for (let side = 1; side <= 2; side++) {
        const item = triple[side],
          sum = Owned.sum(
            batch,
            block,
            select(user, item, betweenUsers),
            select(item, user, betweenUsers),
            cells,
            scratch,
          );
        margin += side == 1 ? sum : -sum;
      }
      margins[block * count + at] = margin;
    }
  }
}

/** Takes the batch's steps in the similarities that these blocks own. */
export function stepSimilarityBlocks(
  begin: i32,
  end: i32,
  batch: KnnBatch,
  count: i32,
  betweenUsers: bool,
  cells: Floats,
  gains: Floats,
  rates: KnnRates,
): void {
  for (let block = begin; block < end; block++) {
    for (let at = 0; at < count; at++) {
      const triple = batch.triples.from(3 * at),
        user = triple[0];
      for (let side = 1; side <= 2; side++) {
        const item = triple[side],
          keep: f32 = 1 - (side == 1 ? rates.positiveShrink : rates.negativeShrink),
          gain = side == 1 ? gains[at] : -gains[at];
        Owned.move(batch, block, select(user, item, betweenUsers), select(item, user, betweenUsers), cells, keep, gain);
      }
    }
  }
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
