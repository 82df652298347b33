// The weighted mean of the few heaviest ratings around every cell, exactly, by Fagin's threshold algorithm.
import { Row } from '../../dense/row';
import { Csr, Floats, Ints, Matrix, padded } from '../../memory';
import { Closeness, weighFor, weighTile } from './closeness';

/** A heap of indices, which hands them out by falling key, so that only the part that is read gets sorted. */
class Heap {
  static sink(heap: Ints, size: i32, keys: Floats, at: i32): void {
    const moved = heap[at],
      key = keys[moved];
    for (let child = 2 * at + 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size) child += <i32>(keys[heap[child + 1]] > keys[heap[child]]);
      if (keys[heap[child]] <= key) break;
      heap[at] = heap[child];
      at = child;
    }
    heap[at] = moved;
  }

  static build(heap: Ints, size: i32, keys: Floats): void {
    for (let at = 0; at < size; at++) heap[at] = at;
    for (let at = size / 2 - 1; at >= 0; at--) Heap.sink(heap, size, keys, at);
  }

  /** Moves the greatest of the first `size` to heap[size − 1]. */
  static pop(heap: Ints, size: i32, keys: Floats): void {
    const greatest = heap[0];
    heap[0] = heap[size - 1];
    Heap.sink(heap, size - 1, keys, 0);
    heap[size - 1] = greatest;
  }
}

/**
 * One side's weights, a column for each entity, since a search reads the same few rows for one entity after another.
 */
@unmanaged
export class RankedWeights {
  /** Row b, column a: the weight of b for a. */
  weights!: Matrix;
  /** Row d, column a: the entity that is d-th heaviest for a. It has the stride of `weights`. */
  order!: Ints;
  /** The weights of those entities. */
  ordered!: Matrix;
}

/** The scratch holds two rows. */
export function rankWeights(begin: i32, end: i32, side: Closeness, ranked: RankedWeights, scratch: Floats): void {
  const size = ranked.weights.rows,
    stride = ranked.weights.stride,
    heap = changetype<Ints>(scratch.from(stride));
  for (let entity = begin; entity < end; entity++) {
    weighFor(side, entity, scratch, scratch.from(stride));
    Heap.build(heap, size, scratch);
    for (let depth = 0; depth < size; depth++) {
      Heap.pop(heap, size - depth, scratch);
      const other = heap[size - depth - 1];
      ranked.weights.row(depth)[entity] = scratch[depth];
      ranked.order[depth * stride + entity] = other;
      ranked.ordered.row(depth)[entity] = scratch[other];
    }
  }
}

/** A slot of a shortlist is four lanes of weights, then four of ratings. */
const SLOT = 8;
/** The best ratings count as flat if, this far down, they still have this share of the first one's weight. */
const PROBED = 16;
const FLAT_SHARE: f32 = 0.9;

/** Lists each row's `count` heaviest ratings for the four lanes of the tile. */
function shortlist(ratings: Csr, tile: Floats, salt: u32, count: i32, lists: Floats): void {
  const length = SLOT * count;
  Row.clear(lists, ratings.rows * length);
  for (let row = 0; row < ratings.rows; row++) {
    const list = lists.from(row * length),
      first = ratings.offsets[row],
      size = ratings.offsets[row + 1] - first;
    // The earlier of equal weights is kept. Starting anywhere stops a row's first ratings from winning every tie.
    let at = <i32>((<u64>((salt + <u32>row) * 0x9e3779b1) * <u64>size) >> 32);
    for (let left = size; left > 0; left--) {
      let weight = tile.lanes(4 * ratings.indices[first + at]),
        value = ratings.values.splat(first + at);
      at = at + 1 == size ? 0 : at + 1;
      if (!v128.any_true(f32x4.gt(weight, list.lanes(length - SLOT)))) continue;
      for (let slot = 0; slot < length; slot += SLOT) {
        const heldWeight = list.lanes(slot),
          heldValue = list.lanes(slot + 4),
          swap = v128.and(v128.xor(value, heldValue), f32x4.gt(weight, heldWeight));
        list.setLanes(slot, f32x4.pmax(heldWeight, weight));
        list.setLanes(slot + 4, v128.xor(heldValue, swap));
        weight = f32x4.pmin(weight, heldWeight);
        value = v128.xor(value, swap);
      }
    }
  }
}

class Chosen {
  /** Merges one lane of a shortlist, times `factor`, into pairs of weight and rating that run from heaviest down. */
  @inline static merge(chosen: Floats, count: i32, list: Floats, factor: f32): void {
    for (let slot = 0; slot < count; slot++) {
      const weight = factor * list[slot * SLOT];
      let at = 2 * count - 2;
      if (weight <= chosen[at]) break;
      for (; at > 0 && chosen[at - 2] < weight; at -= 2)
        store<u64>(chosen.address(at), load<u64>(chosen.address(at - 2)));
      chosen[at] = weight;
      chosen[at + 1] = list[slot * SLOT + 4];
    }
  }

  @inline static mean(chosen: Floats, count: i32): f32 {
    let sum: f32 = 0,
      mass: f32 = 0;
    for (let at = 0; at < 2 * count; at += 2) {
      sum += chosen[at] * chosen[at + 1];
      mass += chosen[at];
    }
    return mass > 0 ? sum / mass : NaN;
  }
}

/**
 * Fills one row of targets. For each cell it walks down the inner entities by their weight and by their best rating's,
 * until the product of the two cannot displace what has been chosen.
 */
function searchRow(inner: RankedWeights, lists: Floats, count: i32, targets: Floats, scratch: Floats): void {
  const size = inner.weights.rows,
    stride = inner.weights.stride,
    length = SLOT * count;
  const weights = inner.weights.cells,
    order = inner.order,
    ordered = inner.ordered.cells;
  const best = scratch,
    heap = changetype<Ints>(scratch.from(stride)),
    seenBy = heap.from(stride),
    chosen = scratch.from(3 * stride);
  for (let row = 0; row < size; row++) {
    best[row] = lists[row * length];
    seenBy[row] = -1;
  }
  Heap.build(heap, size, best);
  let popped = 0;
  for (; popped < min(size, PROBED); popped++) Heap.pop(heap, size - popped, best);
  // If the best ratings have nearly equal weights, advancing in their order hardly lowers the bound. That list then
  // advances once for every eight steps of the other.
  const slowness = best[heap[size - popped]] > FLAT_SHARE * best[heap[size - 1]] ? 3 : 0;
  for (let row = 0; row < size; row++) {
    Row.clear(chosen, padded(2 * count));
    for (let depth = 0, passed = 0; depth < size; depth++) {
      if (passed == popped) Heap.pop(heap, size - popped++, best);
      const weight = ordered[depth * stride + row],
        strong = heap[size - passed - 1],
        least = chosen[2 * count - 2];
      if (weight * best[strong] <= least) break;
      const close = order[depth * stride + row];
      if (weight * best[close] > least && seenBy[close] != row) {
        Chosen.merge(chosen, count, lists.from(close * length), weight);
        seenBy[close] = row;
      }
      if ((depth + 1) >> slowness == passed) continue;
      passed++;
      if (seenBy[strong] != row)
        Chosen.merge(chosen, count, lists.from(strong * length), weights[strong * stride + row]);
      seenBy[strong] = row;
    }
    targets[row] = Chosen.mean(chosen, count);
  }
}

export function smoothHeaviestScratch(outer: i32, inner: i32, count: i32): i32 {
  return 6 * padded(outer) + (SLOT * count + 3) * padded(inner) + padded(2 * count);
}

/** As `smoothCells`, from the `count` heaviest ratings alone. Ranges start on multiples of four. */
export function smoothHeaviest(
  begin: i32,
  end: i32,
  ratings: Csr,
  outer: Closeness,
  inner: RankedWeights,
  count: i32,
  targets: Matrix,
  scratch: Floats,
): void {
  const tile = scratch,
    spare = tile.from(4 * padded(ratings.columns)),
    lists = spare.from(2 * padded(ratings.columns)),
    rest = lists.from(SLOT * count * ratings.rows);
  for (let first = begin; first < end; first += 4) {
    weighTile(outer, first, end, 4, tile, spare);
    shortlist(ratings, tile, <u32>first * 0x2c1b3c6d, count, lists);
    for (let lane = 0; lane < min(4, end - first); lane++)
      searchRow(inner, lists.from(lane), count, targets.row(first + lane), rest);
  }
}
