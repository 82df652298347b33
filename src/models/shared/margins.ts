import { columnCounts, rowCounts } from '../../../bindings/algebra.js';
import type { Csr } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { within } from '../../training/options.js';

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

export function margins(space: Workspace, ratings: Csr): { user: Margin; item: Margin } {
  return space.scope(() => {
    const [userSums, itemSums] = [space.doubles(ratings.rows), space.doubles(ratings.columns)];
    space.kernels.marginSums(ratings, userSums, itemSums);
    const margin = (counts: Int32Array, sums: Float64Array): Margin => ({
      counts,
      sums,
      biasPenalty: variancesRatio(counts, sums, ratings.entries),
    });
    return {
      user: margin(rowCounts(ratings.offsets.read()), userSums.read()),
      item: margin(columnCounts(space, ratings), itemSums.read()),
    };
  });
}
