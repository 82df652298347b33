// The entries as the E-step walks them: on the block grid, where threads share neither a row nor a column.
import type { Csr, Floats, Struct } from '../../../bindings/arrays.js';
import { splitByCost } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { offsetsOf } from '../../data/interactions.js';
import { columnCounts, rowCounts, transposed } from '../../linalg/algebra.js';
import { blockCount, BlockGrid } from '../common/grid.js';
import type { Form } from './form.js';

export interface EntryGrid {
  readonly grid: Struct<'Grid'>;
  readonly blocks: number;
  readonly rowWeights: Floats;
  readonly columnWeights: Floats;
}

/** More blocks mean more rounds, each of which waits for its slowest thread, and they do not speed up the E-step. */
const MOST_BLOCKS = 16;

/** 1 / n for a user with n entries, scaled so that the entries' weights average one. */
function equalUserWeights(byUser: Csr): Float32Array {
  const counts = rowCounts(byUser.offsets.view());
  const typical = byUser.entries / counts.filter((count) => count > 0).length;
  return Float32Array.from(counts, (count) => typical / Math.max(1, count));
}

export async function entryGridOf(space: Workspace, byUser: Csr, form: Form): Promise<EntryGrid> {
  const users = form.userWeighted ? space.floats(equalUserWeights(byUser)) : space.floats(byUser.rows).fill(1);
  const items = space.floats(byUser.columns).fill(1);
  const entries = form.categorized ? transposed(space, byUser) : byUser;
  const grid = new BlockGrid(space, entries, blockCount(entries.entries, MOST_BLOCKS));
  await grid.fill(splitByCost(offsetsOf(columnCounts(space, entries)), grid.blocks));
  const [rowWeights, columnWeights] = form.categorized ? [items, users] : [users, items];
  return { grid: grid.cells, blocks: grid.blocks, rowWeights, columnWeights };
}

/** A few entries of equal weight, in one block, gathered on this thread. */
export function singleBlockGrid(space: Workspace, entries: Csr): EntryGrid {
  const { rows, columns } = entries;
  const { cells } = new BlockGrid(space, entries, 1);
  space.kernels.fillGrid(0, 1, entries, space.ints([0, rows]), space.ints(columns), cells);
  return {
    grid: cells,
    blocks: 1,
    rowWeights: space.floats(rows).fill(1),
    columnWeights: space.floats(columns).fill(1),
  };
}
