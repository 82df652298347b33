// The variance of a rating is served as a sum: the noise, the user's variance and the item's.
import type { Doubles, Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import type { Inference } from './inference.js';

export type Uncertainty = {
  readonly userVariances: Floats;
  readonly itemVariances: Floats;
  /** The variance of the noise, and the variance that a typical user or item adds to it. */
  readonly variances: Doubles;
  /** How many ratings the user of a typical rating has, and how many its item has. */
  readonly typicalCounts: Doubles;
  /** What each factor adds to the mean square of a cell. */
  readonly spectrum: Doubles;
};

export const USERS = 0;
export const ITEMS = 1;

type Summary = Omit<Uncertainty, 'userVariances' | 'itemVariances'> & { readonly biasPenalties: Doubles };

/** The variance of a rating around its estimate, for a typical user and item. */
export function typicalError({ variances }: Summary): number {
  const [noise, typical] = variances.view();
  return noise + 2 * typical;
}

/** What having only `count` ratings adds to the variance of a user or an item, beyond that of a typical one. */
export function excessVarianceOf(summary: Summary, side: number): (count: number) => number {
  const [error, spectrum, biasPenalty] = [
    typicalError(summary),
    summary.spectrum.read(),
    summary.biasPenalties.view()[side],
  ];
  // `count` ratings can inform at most `count` factors. The other factors keep their prior variance.
  const posteriorVariance = (count: number): number =>
    spectrum.reduce(
      (sum, variance, k) => sum + (k < count ? variance / (1 + (count * variance) / error) : variance),
      error / (count + biasPenalty),
    );
  const typical = posteriorVariance(summary.typicalCounts.view()[side]);
  return (count) => Math.max(0, posteriorVariance(count) - typical);
}

/**
 * Averages the posterior's leave-one-out variances by user and by item. They treat the covariance as known, so
 * they are calibrated to `heldError` where there is one: if they are too small the noise grows, and otherwise all
 * shrink.
 */
export function summarizeUncertainty(
  space: Workspace,
  { observed, variances, noise }: Inference,
  rowsAreUsers: boolean,
  known: Pick<Summary, 'spectrum' | 'biasPenalties'>,
  heldError?: number,
): Uncertainty {
  const { offsets, indices, rows, columns, entries } = observed;
  const mean = space.kernels.sum(variances, entries) / entries;
  const error = Math.max(heldError ?? noise + mean, Number.EPSILON);
  const shrinkage = Math.min(1, error / (noise + mean));
  const sides = [
    { counts: rowCounts(offsets.read()), sums: space.doubles(rows) },
    { counts: columnCounts(space, observed), sums: space.doubles(columns) },
  ];
  space.kernels.rowAndColumnSums(space.csrOver(offsets, indices, variances, columns), sides[0].sums, sides[1].sums);
  if (!rowsAreUsers) sides.reverse();

  const summary = {
    ...known,
    variances: space.doubles([error - shrinkage * mean, (shrinkage * mean) / 2]),
    typicalCounts: space.doubles(sides.map(({ counts }) => counts.reduce((sum, own) => sum + own * own, 0) / entries)),
  };
  const [userVariances, itemVariances] = sides.map(({ counts, sums }, side) => {
    const [excess, totals] = [excessVarianceOf(summary, side), sums.read()];
    return space.floats(
      Float32Array.from(counts, (count, entity) => {
        const own = count > 0 ? totals[entity] / count : mean;
        return shrinkage * Math.max(0, own - mean / 2) + excess(count);
      }),
    );
  });
  return { ...summary, userVariances, itemVariances };
}
