// The count and the sum of each user's and each item's ratings, and the bias penalty that those call for.
import type { Csr, Doubles } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { blocksOf, type LongRows } from '../../data/blocks.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import { within } from '../../serving/options.js';
import { uploadStandardized } from './standardized.js';

const LEAST_PENALTY = 1;
const GREATEST_PENALTY = 50;
/** For data in which nobody has two ratings, so that noise cannot be told from bias. */
const UNINFORMED_PENALTY = 5;

/** Noise variance over bias variance, from a one-way analysis of variance of standardised ratings. */
function variancesRatio(counts: Int32Array, sums: Float64Array, entries: number): number {
  let groups = 0;
  let between = 0;
  let squaredCounts = 0;
  counts.forEach((count, entity) => {
    if (count === 0) return;
    groups++;
    between += (sums[entity] * sums[entity]) / count;
    squaredCounts += count * count;
  });
  if (groups < 2 || groups === entries) return UNINFORMED_PENALTY;
  const noise = Math.max(0, entries - between) / (entries - groups);
  const signal = (between - (groups - 1) * noise) / (entries - squaredCounts / entries);
  return signal > 0 ? within(noise / signal, LEAST_PENALTY, GREATEST_PENALTY) : GREATEST_PENALTY;
}

export interface SideStatistics {
  readonly counts: Int32Array;
  readonly sums: Float64Array;
  /** The ridge penalty that best shrinks this side's biases. With this many ratings, a bias is half of their mean. */
  readonly biasPenalty: number;
}

type Statistics = { user: SideStatistics; item: SideStatistics };

const sideStatistics = (counts: Int32Array, sums: Float64Array, entries: number): SideStatistics => ({
  counts,
  sums,
  biasPenalty: variancesRatio(counts, sums, entries),
});

export function statisticsOf(space: Workspace, ratings: Csr): Statistics {
  return space.scope(() => {
    const [userSums, itemSums] = [space.doubles(ratings.rows), space.doubles(ratings.columns)];
    space.kernels.rowAndColumnSums(ratings, userSums, itemSums);
    return {
      user: sideStatistics(rowCounts(ratings.offsets.read()), userSums.read(), ratings.entries),
      item: sideStatistics(columnCounts(space, ratings), itemSums.read(), ratings.entries),
    };
  });
}

/** `statisticsOf` for `matrix` once standardised. Only one block of its rows is in memory at a time. */
export function standardizedStatistics(space: Workspace, matrix: LongRows, units: Doubles): Statistics {
  return space.scope(() => {
    const userSums = new Float64Array(matrix.rows);
    const [itemSums, itemCounts] = [space.doubles(matrix.columns), space.ints(matrix.columns)];
    for (const { first, block } of blocksOf(matrix)) {
      space.scope(() => {
        const [ratings, sums] = [uploadStandardized(space, block, units), space.doubles(block.rows)];
        space.kernels.rowAndColumnSums(ratings, sums, itemSums);
        space.kernels.countKeys(ratings.indices, ratings.entries, itemCounts);
        userSums.set(sums.view(), first);
      });
    }
    return {
      user: sideStatistics(rowCounts(matrix.offsets), userSums, matrix.values.length),
      item: sideStatistics(itemCounts.read(), itemSums.read(), matrix.values.length),
    };
  });
}
