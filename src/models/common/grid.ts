// The block grid on which stochastic methods share out their work. See assembly/models/common/grid.ts.
import type { Csr, Ints, Struct } from '../../../bindings/arrays.js';
import { eachOf, splitByCost, type Ranges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';

/** Enough work in a cell to hide the cost of claiming it. */
const ENTRIES_PER_CELL = 2000;
const MOST_BLOCKS = 64;

export const gridBytes = ({ entries, items }: DataShape): number => 12 * entries + 4 * items;

/** A power of two, so that common thread counts divide it. It depends on the data alone. */
export function blockCount(entries: number, most = MOST_BLOCKS): number {
  let blocks = 1;
  while (2 * blocks <= Math.min(most, MOST_BLOCKS) && 4 * blocks * blocks * ENTRIES_PER_CELL <= entries) blocks *= 2;
  return blocks;
}

export class BlockGrid {
  readonly cells: Struct<'Grid'>;
  /** One range for each row block. */
  readonly ranges: Ranges;
  private readonly rowBounds: Ints;
  private readonly columnBlocks: Ints;

  constructor(
    private readonly space: Workspace,
    private readonly matrix: Csr,
    readonly blocks: number,
  ) {
    this.cells = space.struct('Grid', {
      records: space.ints(3 * matrix.entries),
      cellOffsets: space.ints(blocks * (blocks + 1)),
      blocks,
    });
    this.ranges = eachOf(blocks);
    this.rowBounds = space.ints(splitByCost(matrix.offsets.view(), blocks));
    this.columnBlocks = space.ints(matrix.columns);
  }

  /** Sorts the entries into cells. Column block b has the columns from bounds[b] up to bounds[b + 1] of `order`. */
  async fill(bounds: Int32Array, order?: Int32Array): Promise<void> {
    const blockOf = this.columnBlocks.view();
    for (let block = 0; block < this.blocks; block++) {
      for (let at = bounds[block]; at < bounds[block + 1]; at++) blockOf[order ? order[at] : at] = block;
    }
    await this.space.run('fillGrid', this.ranges, this.matrix, this.rowBounds, this.columnBlocks, this.cells);
  }

  /**
   * The rounds of one epoch, from a random start. Row block b meets column block b XOR round. The high bits of
   * the round change seldom, so a thread keeps the same column blocks for many rounds, and in its own cache.
   */
  rounds(key: number): Int32Array {
    const start = key % this.blocks;
    return Int32Array.from({ length: this.blocks }, (_, done) => done ^ start);
  }
}
