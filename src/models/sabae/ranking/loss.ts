// Both rankers minimise Σ_m Σ_ij (y_mi − y_mj)(f_mj − f_mi) + υ Σ f² + (λ/2) ‖parameters‖² over rated items. The pair sum
// is −2 n_m Σ_i (y_mi − ȳ_m) f_mi, so the whole is υ Σ f · (f − 2t) and the penalty, with t = n_m (y − ȳ_m) / υ.
// υ is the mean n_m and λ = 2υ · regularization. Losses here are divided by υ.
import type { Csr, Doubles, Floats, Matrix, SparseRows } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { Observations } from '../../../data/observations.js';
import { rowCounts } from '../../../linalg/algebra.js';
import { unitsOf, uploadStandardized } from '../../common/standardized.js';

/** A rating is units[0] + units[1] · (the user's bias + userFactors · itemFactors). units[2] is υ. */
export type RankerParameters = {
  readonly units: Doubles;
  /** Each user's mean, which orders nothing. */
  readonly userBiases: Floats;
  readonly userFactors: Matrix;
  readonly itemFactors: Matrix;
  /** Γ, or with clusters each user cluster's u_k and Γ_k. */
  readonly map: Matrix;
  readonly userMemberships?: Matrix;
};

export function rankerUnits(space: Workspace, data: Observations): Doubles {
  const raters = rowCounts(data.matrix.offsets).filter((count) => count > 0).length;
  return space.doubles([...unitsOf(space, data).read(), data.entries / raters]);
}

/** The targets t. Each row's mean goes into `means`. */
export function uploadTargets(space: Workspace, ratings: SparseRows, units: Doubles, means: Floats): Csr {
  const targets = uploadStandardized(space, ratings, units);
  space.kernels.rankingTargets(targets, 1 / units.view()[2], means);
  return targets;
}

/** Scores are fitted to targets that grow with a user's count. This shrinks them to the scale of ratings, in the same order. */
export function toRatingScale(space: Workspace, userFactors: Matrix, { offsets }: SparseRows, units: Doubles): Matrix {
  const typical = units.view()[2];
  const factors = Array.from(rowCounts(offsets), (count) => Math.min(1, typical / count));
  space.kernels.scaleRows(userFactors, space.floats(factors));
  return userFactors;
}

export const squaredNorm = ({ kernels }: Workspace, { cells }: Matrix): number =>
  kernels.dot(cells, cells, cells.length);
