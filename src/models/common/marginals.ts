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

export interface Margin {
  readonly counts: Int32Array;
  readonly sums: Float64Array;
  /** The ridge penalty that best shrinks this side's biases: the number of ratings at which half a mean is trusted. */
  readonly biasPenalty: number;
}

type Margins = { user: Margin; item: Margin };

const marginOf = (counts: Int32Array, sums: Float64Array, entries: number): Margin => ({
  counts,
  sums,
  biasPenalty: variancesRatio(counts, sums, entries),
});

export function margins(space: Workspace, ratings: Csr): Margins {
  return space.scope(() => {
    const [userSums, itemSums] = [space.doubles(ratings.rows), space.doubles(ratings.columns)];
    space.kernels.marginSums(ratings, userSums, itemSums);
    return {
      user: marginOf(rowCounts(ratings.offsets.read()), userSums.read(), ratings.entries),
      item: marginOf(columnCounts(space, ratings), itemSums.read(), ratings.entries),
    };
  });
}

/** The margins of `matrix` once standardised. Only one block of its rows is in memory at a time. */
export function standardizedMargins(space: Workspace, matrix: LongRows, units: Doubles): Margins {
  return space.scope(() => {
    const userSums = new Float64Array(matrix.rows);
    const [itemSums, itemCounts] = [space.doubles(matrix.columns), space.ints(matrix.columns)];
    for (const { first, block } of blocksOf(matrix)) {
      space.scope(() => {
        const [ratings, sums] = [uploadStandardized(space, block, units), space.doubles(block.rows)];
        space.kernels.marginSums(ratings, sums, itemSums);
        space.kernels.countKeys(ratings.indices, ratings.entries, itemCounts);
        userSums.set(sums.view(), first);
      });
    }
    return {
      user: marginOf(rowCounts(matrix.offsets), userSums, matrix.values.length),
      item: marginOf(itemCounts.read(), itemSums.read(), matrix.values.length),
    };
  });
}
