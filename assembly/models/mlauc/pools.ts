// What MLAUC draws from. Users and items are split into groups, and a block is a group of each.
import { Csr, Doubles, Floats, Ints } from '../../memory';
import { AliasRows, rowWeight } from '../../random/alias';
import { Random } from '../../random/stream';
import { exclusivePrefixSum } from '../../sparse/build';
import { contains } from '../../sparse/search';

/** After this many positives in a row, a user has so few negatives that it pays to go through them. */
const MOST_REJECTIONS = 32;

@unmanaged
export class AucPools {
  groups: i32 = 0;
  /** Row user · groups + g has the user's positives in item group g. Such a row is a "pool". */
  positives!: AliasRows;
  /** Row g has the items of group g, by their weight as negatives. */
  candidates!: AliasRows;
  /** g and g′, before they are normalised. */
  positiveWeights!: Floats;
  negativeWeights!: Floats;
  /** For each pool, the weight of the rest of its item group. */
  negativeTotals!: Doubles;

  /** Whether there is both a positive and a negative. */
  @inline hasPairs(pool: i32, group: i32): bool {
    const size = this.positives.size(pool);
    return size > 0 && size < this.candidates.size(group);
  }

  drawPositives(pool: i32, count: i32, items: Ints): void {
    for (let at = 0; at < count; at += 4) items.setLanes(at, this.positives.draw(pool));
  }

  drawNegatives(pool: i32, group: i32, count: i32, items: Ints): void {
    const owned = this.positives.slots;
    for (let at = 0; at < count; at += 4) items.setLanes(at, this.candidates.draw(group));
    for (let at = 0; at < count; at++) {
      for (let rejections = 0; contains(owned, pool, items[at]); rejections++) {
        items[at] =
          rejections < MOST_REJECTIONS
            ? i32x4.extract_lane(this.candidates.draw(group), 0)
            : this.scanForNegative(pool, group);
      }
    }
  }

  /** The same distribution, by a weighted reservoir of one. */
  private scanForNegative(pool: i32, group: i32): i32 {
    const slots = this.candidates.slots;
    let chosen = 0,
      total: f64 = 0;
    for (let entry = slots.offsets[group]; entry < slots.offsets[group + 1]; entry++) {
      const item = slots.indices[entry];
      if (contains(this.positives.slots, pool, item)) continue;
      total += this.negativeWeights[item];
      if (total * f32x4.extract_lane(Random.uniforms(), 0) < this.negativeWeights[item]) chosen = item;
    }
    return chosen;
  }
}

export function fillNegativeTotals(pools: AucPools): void {
  const owned = pools.positives.slots;
  for (let pool = 0; pool < owned.rows; pool++)
    pools.negativeTotals[pool] =
      pools.candidates.totals[pool % pools.groups] - rowWeight(owned, pool, pools.negativeWeights);
}

/** Row r · groups + g of `split` gets the columns of row r that are in group g. Values are left alone. */
export function splitRowsByGroup(matrix: Csr, groupOf: Ints, groups: i32, split: Csr): void {
  for (let row = 0; row < matrix.rows; row++) {
    const first = matrix.offsets[row],
      last = matrix.offsets[row + 1],
      cursors = split.offsets.from(row * groups + 1);
    for (let group = 0; group < groups; group++) cursors[group] = 0;
    for (let entry = first; entry < last; entry++) cursors[groupOf[matrix.indices[entry]]] += 1;
    exclusivePrefixSum(cursors, groups, first);
    for (let entry = first; entry < last; entry++) {
      const column = matrix.indices[entry];
      split.indices[cursors[groupOf[column]]] = column;
      cursors[groupOf[column]] += 1;
    }
  }
}
