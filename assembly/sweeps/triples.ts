// Drawing (user, positive item, negative item) triples for pairwise ranking.
import { Csr, Ints } from '../memory';
import { Key, Random } from '../random/stream';
import { contains } from '../sparse/search';
import { Grid, RECORD_WORDS } from './grid';

export const TRIPLE_BATCH = 256;

/** The room that `TripleSampler.draw` needs, in 32-bit cells. */
export function triplesScratch(): i32 {
  return 5 * TRIPLE_BATCH;
}

/** Draws positives from one cell of the grid, and negatives from that cell's column block. */
@unmanaged
export class TripleSampler {
  grid!: Grid;
  positives!: Csr;
  /** Column block b has the items itemOrder[itemBounds[b]] up to itemOrder[itemBounds[b + 1]]. */
  itemOrder!: Ints;
  itemBounds!: Ints;
  /** Attempts for each entry of a cell. */
  attemptRate: f32 = 0;
  /** Further candidates to try when one is a positive. With none, the whole triple goes, which keeps triples uniform. */
  redraws: i32 = 0;

  /** Starts the stream of a row block in a round, and returns how many attempts it is to make. */
  start(key: Key, block: i32, round: i32): i32 {
    const grid = this.grid,
      size = grid.cellSize(block, grid.columnBlock(block, round));
    Random.start(key, block * grid.blocks + round);
    // Rounding at random keeps small cells at their fair share.
    return <i32>(<f64>this.attemptRate * size + f32x4.extract_lane(Random.uniforms(), 0));
  }

  /** Makes at most `TRIPLE_BATCH` of the attempts, and returns how many triples it wrote. */
  draw(block: i32, round: i32, attemptsLeft: i32, triples: Ints): i32 {
    const columnBlock = this.grid.columnBlock(block, round),
      attempts = min(attemptsLeft, TRIPLE_BATCH);
    const records = this.grid.cell(block, columnBlock),
      recordCounts = i32x4.splat(this.grid.cellSize(block, columnBlock));
    const candidates = this.itemOrder.from(this.itemBounds[columnBlock]);
    const candidateCounts = i32x4.splat(this.itemBounds[columnBlock + 1] - this.itemBounds[columnBlock]);
    const positives = this.positives,
      redraws = this.redraws;
    // The picks are staged past the triples' own room.
    const recordPicks = triples.from(3 * TRIPLE_BATCH),
      candidatePicks = recordPicks.from(TRIPLE_BATCH);
    for (let at = 0; at < attempts; at += 4) {
      recordPicks.setLanes(at, Random.integers(recordCounts));
      candidatePicks.setLanes(at, Random.integers(candidateCounts));
    }
    let drawn = 0;
    for (let at = 0; at < attempts; at++) {
      const record = records.from(recordPicks[at] * RECORD_WORDS),
        user = record[0];
      let negative = candidates[candidatePicks[at]],
        rejected = contains(positives, user, negative);
      for (let left = redraws; left > 0 && rejected; left--) {
        negative = candidates[i32x4.extract_lane(Random.integers(candidateCounts), 0)];
        rejected = contains(positives, user, negative);
      }
      const triple = triples.from(3 * drawn);
      triple[0] = user;
      triple[1] = record[1];
      triple[2] = negative;
      drawn += i32(!rejected);
    }
    return drawn;
  }
}

/** Writes every triple that a row block draws in a round, and returns their number. `triples` also needs the scratch room. */
export function listTriples(sampler: TripleSampler, key: Key, block: i32, round: i32, triples: Ints): i32 {
  let count = 0;
  for (let left = sampler.start(key, block, round); left > 0; left -= TRIPLE_BATCH)
    count += sampler.draw(block, round, left, triples.from(3 * count));
  return count;
}
