// Sums over all cells, taken in shards whose number depends on the data alone.
import type { Ints } from '../../../bindings/arrays.js';
import { eachOf, splitByCost } from '../../../bindings/ranges.js';
import { within } from '../../serving/options.js';
import type { Traversal } from './inference.js';
import { HIDING_LEVELS, unratedBound } from './parts/hiding-terms.js';
import type { Side } from './side.js';

const ENTRIES_PER_SHARD = 8192;
const MOST_SHARDS = 8;
const MOST_SHARD_BYTES = 2 ** 26;

// The runs of lanes in a tally, as assembly/models/sabae/maximization.ts has them.
const WEIGHTS = 1;
const SQUARES = 2;
const HIDDEN = 3;
const LEVELS = 6;

export interface Tally {
  /** Σ w·ℓ, with the entropy of what each cell hides. */
  readonly bound: number;
  /** For each lane: Σ w, and Σ w · squared residual. */
  readonly weights: Float64Array;
  readonly squares: Float64Array;
  /** With not-at-random, for each block: the moments that `unratedBound` takes, and the weight rated at each level. */
  readonly unrated: number[][];
  readonly seen: [level: number, weight: number][][];
}

/** How many shards each slice gets, if each needs this many doubles. */
export function shardsPerSlice(cells: number, slices: number, doubles: number): number {
  const most = Math.min(MOST_SHARDS, MOST_SHARD_BYTES / (8 * doubles));
  return within(Math.floor(Math.min(cells / ENTRIES_PER_SHARD, most) / slices), 1, MOST_SHARDS);
}

export function cellsOf({ blocks, contents: { ratings } }: Side): number {
  return blocks.imputes ? ratings!.rows * ratings!.columns : ratings!.entries;
}

/** Cuts each slice of a side into `count` shards of about equal cost. */
export function shardBounds({ blocks, contents: { ratings, sliceStarts }, nodes }: Side, count: number): Ints {
  const offsets = ratings!.offsets.read();
  const bounds = Array.from(sliceStarts!.subarray(1), (end, slice) => {
    const begin = sliceStarts![slice];
    const own = offsets.subarray(begin, end + 1).map((offset) => offset - offsets[begin]);
    const ranges = splitByCost(own, count, blocks.imputes ? ratings!.columns : 1);
    return Array.from(ranges.subarray(0, count), (node) => begin + node);
  });
  return blocks.space.ints([...bounds.flat(), nodes]);
}

/** Σ w, Σ w·η and Σ w·η² over all of a block's cells, from each side's totals. */
function allCells(users: Side, items: Side, block: number): number[] {
  const [[u0, u1, u2], [i0, i1, i2]] = [users, items].map(({ totals }) =>
    [0, totals.rows - 2, totals.rows - 1].map((row) => totals.row(row)[block]),
  );
  return [u0 * i0, u1 * i0 + u0 * i1, u2 * i0 + 2 * u1 * i1 + u0 * i2];
}

export async function tallyCells({ own: users, handles, scratch }: Traversal, items: Side): Promise<Tally> {
  const { blocks } = users;
  const { space, shape, hiding } = blocks;
  const levels = Math.max(0, hiding.rows - HIDING_LEVELS);
  const width = (LEVELS + levels) * shape.lanes;
  const sums = await space.scopeAsync(async () => {
    const bounds = shardBounds(users, shardsPerSlice(cellsOf(users), users.contents.sliceStarts!.length - 1, width));
    const shards = space.doubleMatrix(bounds.length - 1, width);
    await space.run('tallyBlocks', eachOf(shards.rows), bounds, ...handles, shards, scratch);
    space.kernels.foldBlockShards(shards, shards.rows);
    return shards.row(0).slice();
  });
  const run = (index: number): Float64Array => sums.subarray(index * shape.lanes, (index + 1) * shape.lanes);

  let bound = sums[0];
  const [unrated, seen]: [Tally['unrated'], Tally['seen']] = [[], []];
  for (let block = 0; levels > 0 && block < shape.blocks; block++) {
    const walked = [0, 1, 2].map((power) => run(HIDDEN + power)[block]);
    const all = blocks.imputes ? undefined : allCells(users, items, block);
    if (all) bound += unratedBound(blocks, block, all);
    unrated.push(all?.map((sum, power) => sum - walked[power]) ?? walked);
    const weights = Array.from({ length: levels }, (_, level): [number, number] => [
      level,
      sums[(LEVELS + level) * shape.lanes + block],
    ]);
    seen.push(weights.filter(([, weight]) => weight > 0));
  }
  return { bound, weights: run(WEIGHTS), squares: run(SQUARES), unrated, seen };
}
