// The model has zero mean, so a baseline is taken out of the values and added back to its estimates.
import type { Csr, Doubles, Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { transposed } from '../../linalg/algebra.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { statisticsOf } from '../common/statistics.js';
import type { Options } from './options.js';

const BIAS_PASSES = 10;
/** Holds a visitor's bias at zero. */
const NO_BIAS_PENALTY = 1e12;

export type Baseline = {
  readonly units: Doubles;
  readonly userBiases: Floats;
  readonly itemBiases: Floats;
  /** The shrinkage of a user's bias, and of an item's. */
  readonly biasPenalties: Doubles;
};

export function fitBaseline(space: Workspace, data: DataShape, matrix: SparseRows, { centering }: Options): Baseline {
  const units = unitsOf(space, data);
  if (centering === 'none') {
    const [mean, deviation] = units.view();
    units.write([0, Math.sqrt(mean * mean + deviation * deviation)]);
  }
  const [userBiases, itemBiases] = [space.floats(data.users), space.floats(data.items)];
  const biasPenalties = space.doubles(2).fill(NO_BIAS_PENALTY);
  if (centering === 'biases') {
    space.scope(() => {
      const byUser = uploadStandardized(space, matrix, units);
      const byItem = transposed(space, byUser);
      const { user, item } = statisticsOf(space, byUser);
      biasPenalties.write([user.biasPenalty, item.biasPenalty]);
      for (let pass = 0; pass < BIAS_PASSES; pass++) {
        space.kernels.solveBiases(0, data.items, byItem, userBiases, item.biasPenalty, itemBiases);
        space.kernels.solveBiases(0, data.users, byUser, itemBiases, user.biasPenalty, userBiases);
      }
    });
  }
  return { units, userBiases, itemBiases, biasPenalties };
}

/** What the baseline leaves of `matrix`, with a row for each of the paper's columns. */
export function centeredColumns(space: Workspace, matrix: SparseRows, baseline: Baseline, options: Options): Csr {
  const byUser = uploadStandardized(space, matrix, baseline.units);
  space.scope(() => {
    const [users, items] = [baseline.userBiases, baseline.itemBiases].map((biases) =>
      space.struct('WeightedSide', { factors: space.matrix(biases.length, 0), biases, weights: biases }),
    );
    const residuals = space.floats(byUser.entries);
    space.kernels.weightedResiduals(0, byUser.rows, byUser, users, items, residuals, space.floats(byUser.rows));
    byUser.values.write(residuals.view());
  });
  return options.covariance === 'users' ? transposed(space, byUser) : byUser;
}
