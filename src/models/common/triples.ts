// The schedule on which pairwise methods draw (user, positive, negative) triples.
//
// Threads must not share items, so an epoch splits the items into blocks at random and draws both items of a
// triple from one block. Any two items are equally likely to share a block, so every triple is equally
// likely to be drawn, as LearnBPR asks.
import type { Csr, Ints, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { rowCounts } from '../../linalg/algebra.js';
import { within } from '../../serving/options.js';
import { blockCount, BlockGrid, gridBytes } from './grid.js';
import type { samplingOption } from './triple-options.js';

/** Fewer would leave a user too few negatives to meet in one epoch. */
const LEAST_ITEMS_PER_BLOCK = 32;
/** These bound the work where users have nearly every item. */
const MOST_REDRAWS = 64;
const MOST_ATTEMPTS_PER_TRIPLE = 16;

export const scheduleBytes = (data: DataShape): number => gridBytes(data) + 4 * (data.entries + data.items);

export class TripleSchedule {
  readonly grid: BlockGrid;
  readonly sampler: Struct<'TripleSampler'>;
  private readonly itemOrder: Ints;
  private readonly itemBounds: Ints;

  /** An epoch accepts about one triple for each positive. */
  constructor(
    private readonly space: Workspace,
    positives: Csr,
    sampling: (typeof samplingOption.choices)[number],
  ) {
    const { entries, rows: users, columns: items } = positives;
    const blocks = blockCount(entries, Math.min(users, items / LEAST_ITEMS_PER_BLOCK));
    const redraws = sampling === 'redraw-negative' ? MOST_REDRAWS : 0;
    const triples = rowCounts(positives.offsets.view()).reduce((sum, count) => sum + count * (items - count), 0);
    const attempts =
      triples === 0 ? 0 : redraws > 0 ? 1 : within((entries * items) / triples, 1, MOST_ATTEMPTS_PER_TRIPLE);
    this.grid = new BlockGrid(space, positives, blocks);
    this.itemOrder = space.ints(items);
    this.itemBounds = space.ints(
      Array.from({ length: blocks + 1 }, (_, block) => Math.floor((block * items) / blocks)),
    );
    this.sampler = space.struct('TripleSampler', {
      grid: this.grid.cells,
      filters: space.ints(entries),
      itemOrder: this.itemOrder,
      itemBounds: this.itemBounds,
      attemptRate: attempts,
      redraws,
    });
  }

  /** Splits the items into blocks afresh, for one epoch. */
  async shuffleItems(key: number): Promise<void> {
    this.space.kernels.fillPermutation(key, this.itemOrder, this.itemOrder.length);
    await this.grid.fill(this.itemBounds.read(), this.itemOrder.read());
  }
}
