// Stochastic methods cut the entries into a square grid of row blocks and column blocks. In one round,
// each row block meets a different column block, so threads never touch the same factors and the result
// does not depend on their timing.
import { bytes, Csr, Ints } from '../../memory';
import { Shuffle } from '../../random/draws';
import { Key, Random } from '../../random/stream';
import { exclusivePrefixSum } from '../../sparse/build';

export const RECORD_WORDS = 3;
export const STRETCH = 4096;

@unmanaged
export class Grid {
  /** (row, column, bits of the value) for each entry, cell after cell. */
  records!: Ints;
  /** For each row block, `blocks` + 1 offsets into the records. */
  cellOffsets!: Ints;
  blocks: i32 = 0;

  @inline columnBlock(rowBlock: i32, round: i32): i32 {
    return rowBlock ^ round;
  }

  @inline offsetsOf(rowBlock: i32): Ints {
    return this.cellOffsets.from(rowBlock * (this.blocks + 1));
  }

  @inline cell(rowBlock: i32, columnBlock: i32): Ints {
    return this.records.from(this.offsetsOf(rowBlock)[columnBlock] * RECORD_WORDS);
  }

  @inline cellSize(rowBlock: i32, columnBlock: i32): i32 {
    const offsets = this.offsetsOf(rowBlock);
    return offsets[columnBlock + 1] - offsets[columnBlock];
  }
}

/** Sorts the entries of these row blocks into their cells. Block b has rows rowBounds[b] up to rowBounds[b + 1]. */
export function fillGrid(begin: i32, end: i32, matrix: Csr, rowBounds: Ints, columnBlocks: Ints, grid: Grid): void {
  const columns = matrix.indices,
    bits = changetype<Ints>(matrix.values),
    records = grid.records;
  for (let block = begin; block < end; block++) {
    const first = matrix.offsets[rowBounds[block]],
      last = matrix.offsets[rowBounds[block + 1]];
    const cursors = grid.offsetsOf(block).from(1);
    grid.offsetsOf(block)[0] = first;
    memory.fill(cursors.address(0), 0, bytes(grid.blocks));
    for (let entry = first; entry < last; entry++) cursors[columnBlocks[columns[entry]]] += 1;
    exclusivePrefixSum(cursors, grid.blocks, first);
    for (let row = rowBounds[block]; row < rowBounds[block + 1]; row++) {
      for (let entry = matrix.offsets[row], rowEnd = matrix.offsets[row + 1]; entry < rowEnd; entry++) {
        const column = columns[entry],
          cell = columnBlocks[column],
          slot = cursors[cell];
        const record = records.from(slot * RECORD_WORDS);
        cursors[cell] = slot + 1;
        record[0] = row;
        record[1] = column;
        record[2] = bits[entry];
      }
    }
  }
}

/** Shuffles each cell of these row blocks. A large cell is shuffled in stretches, whose rows then fit in cache. */
export function shuffleGrid(begin: i32, end: i32, key: Key, grid: Grid): void {
  for (let block = begin; block < end; block++) {
    Random.start(key, block);
    for (let cell = 0; cell < grid.blocks; cell++) {
      let records = grid.cell(block, cell);
      for (let left = grid.cellSize(block, cell); left > 0;) {
        const count = left < 2 * STRETCH ? left : STRETCH;
        Shuffle.records(records, count, RECORD_WORDS);
        records = records.from(count * RECORD_WORDS);
        left -= count;
      }
    }
  }
}
