// Drawing (user, positive item, negative item) triples for pairwise ranking.
import { bytes, Ints } from '../../memory';
import { Key, Random } from '../../random/stream';
import { Grid, RECORD_WORDS } from '../common/grid';

/** A batch is this many users, then as many positives, then as many negatives. */
export const TRIPLE_BATCH = 256;

/** The room that `TripleSampler.draw` needs, in 32-bit cells. */
export function triplesScratch(): i32 {
  return 4 * TRIPLE_BATCH;
}

/** The records of one cell, which are sorted by user and then by item. */
class Cell {
  /** A binary search without branches. The cell must not be empty. */
  static holds(records: Ints, size: i32, user: i32, item: i32): bool {
    const wanted = ((<u64>user) << 32) | (<u64>item);
    for (; size > 1; size -= size >> 1) {
      const middle = records.from((size >> 1) * RECORD_WORDS);
      records = select(middle, records, rotl(load<u64>(middle.address(0)), 32) <= wanted);
    }
    return records[0] == user && records[1] == item;
  }

  /**
   * A cell has a Bloom filter, with a 32-bit word for each record. A record sets bit user + item of this word.
   * A clear bit, which most absent pairs find, answers `holds` without a search.
   */
  @inline static filterWord(user: i32, item: i32, size: i32): i32 {
    return <i32>((<u64>(<u32>user * 0x85ebca6b + <u32>item * 0x9e3779b1) * <u64>size) >> 32);
  }
}

/** Draws positives from one cell of the grid, and negatives from that cell's column block. */
@unmanaged
export class TripleSampler {
  grid!: Grid;
  /** Room for the Bloom filters: a word for each entry. */
  filters!: Ints;
  /** Column block b has the items itemOrder[itemBounds[b]] up to itemOrder[itemBounds[b + 1]]. */
  itemOrder!: Ints;
  itemBounds!: Ints;
  /** Attempts for each entry of a cell. */
  attemptRate: f32 = 0;
  /** Further candidates to try when one is a positive. With none, the whole triple goes, which keeps triples uniform. */
  redraws: i32 = 0;

  /** All the cells of a row block build their filters in the same memory, which therefore stays in cache. */
  @inline filterOf(block: i32): Ints {
    return this.filters.from(this.grid.offsetsOf(block)[0]);
  }

  /** Starts the stream of a row block in a round, and returns how many attempts it is to make. */
  start(key: Key, block: i32, round: i32): i32 {
    const grid = this.grid,
      columnBlock = grid.columnBlock(block, round);
    const size = grid.cellSize(block, columnBlock),
      filter = this.filterOf(block);
    memory.fill(filter.address(0), 0, bytes(size));
    for (let left = size, record = grid.cell(block, columnBlock); left > 0; left--, record = record.from(RECORD_WORDS))
      filter[Cell.filterWord(record[0], record[1], size)] |= 1 << (record[0] + record[1]);
    Random.start(key, block * grid.blocks + round);
    // Rounding at random keeps small cells at their fair share.
    return <i32>(<f64>this.attemptRate * size + f32x4.extract_lane(Random.uniforms(), 0));
  }

  /** Makes at most `TRIPLE_BATCH` of the attempts, and returns how many triples it wrote. */
  draw(block: i32, round: i32, attemptsLeft: i32, triples: Ints): i32 {
    const columnBlock = this.grid.columnBlock(block, round),
      attempts = min(attemptsLeft, TRIPLE_BATCH);
    const records = this.grid.cell(block, columnBlock),
      size = this.grid.cellSize(block, columnBlock),
      recordCounts = i32x4.splat(size);
    const candidates = this.itemOrder.from(this.itemBounds[columnBlock]);
    const candidateCounts = i32x4.splat(this.itemBounds[columnBlock + 1] - this.itemBounds[columnBlock]);
    const filter = this.filterOf(block);
    const users = triples,
      positives = users.from(TRIPLE_BATCH),
      negatives = positives.from(TRIPLE_BATCH),
      hits = negatives.from(TRIPLE_BATCH);
    for (let at = 0; at < attempts; at += 4) {
      positives.setLanes(at, Random.integers(recordCounts));
      negatives.setLanes(at, Random.integers(candidateCounts));
    }
    // A branch here would often be mispredicted.
    let hitCount = 0;
    for (let at = 0; at < attempts; at++) {
      const record = records.from(positives[at] * RECORD_WORDS),
        user = record[0],
        negative = candidates[negatives[at]];
      users[at] = user;
      positives[at] = record[1];
      negatives[at] = negative;
      hits[hitCount] = at;
      hitCount += (filter[Cell.filterWord(user, negative, size)] >>> (user + negative)) & 1;
    }
    // Backwards, so that the triple moved into a discarded one's place has been checked.
    let drawn = attempts;
    while (hitCount > 0) {
      const at = hits[--hitCount];
      let rejected = Cell.holds(records, size, users[at], negatives[at]);
      for (let left = this.redraws; left > 0 && rejected; left--) {
        negatives[at] = candidates[i32x4.extract_lane(Random.integers(candidateCounts), 0)];
        rejected = Cell.holds(records, size, users[at], negatives[at]);
      }
      drawn -= i32(rejected);
      const source = select(drawn, at, rejected);
      users[at] = users[source];
      positives[at] = positives[source];
      negatives[at] = negatives[source];
    }
    return drawn;
  }
}

/** Writes (user, positive, negative) for every triple that a row block draws in a round, and returns their number. */
export function listTriples(sampler: TripleSampler, key: Key, block: i32, round: i32, list: Ints, scratch: Ints): i32 {
  let count = 0;
  for (let left = sampler.start(key, block, round); left > 0; left -= TRIPLE_BATCH) {
    for (let at = 0, drawn = sampler.draw(block, round, left, scratch); at < drawn; at++, count++) {
      for (let part = 0; part < 3; part++) list[3 * count + part] = scratch[part * TRIPLE_BATCH + at];
    }
  }
  return count;
}
