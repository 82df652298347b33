// The memory estimate and the stopping rule that hbmf and vb-lfm have in common.
import type { Doubles } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { DataShape, SideData } from '../../../data/observations.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../../linalg/products.js';
import { entityBytes, sparseBytes } from '../../../training/memory.js';
import type { Trainer } from '../../../training/method.js';
import { momentScratchBytes, packedSize } from '../moments.js';
import type { Ascent } from './ascent.js';
import type { VariationalParameters } from './parameters.js';
import { MOST_FEATURE_COLUMNS } from './population.js';
import { parametersOf } from './summary.js';

/** The priors wait this many sweeps, or they would switch off factors that have not yet found their direction. */
export const HELD_SWEEPS = 5;

export const LOSS = 'negative evidence lower bound for each standardised rating';

export function ascentMemory(data: DataShape, side: SideData, factors: number, threads: number): number {
  let featureBytes = 0;
  for (const table of [side.userFeatures, side.itemFeatures]) {
    if (!table) continue;
    // A wider table is refused by its own name.
    const columns = Math.min(table.matrix.columns, MOST_FEATURE_COLUMNS) + 4;
    featureBytes += 32 * table.matrix.values.length + 40 * columns * (columns + factors);
  }
  return (
    2 * sparseBytes(data) +
    entityBytes(data, 3 * (packedSize(factors) + 3) + 6 * (factors + 3) + 24) +
    featureBytes +
    momentScratchBytes(factors, threads) +
    128 * (factors + 3) ** 2 +
    threads * PRODUCT_BYTES_PER_THREAD
  );
}

export interface Schedule {
  readonly tolerance: number;
  readonly learnNoise: boolean;
  /** Updates every block but the noise. */
  sweep(iteration: number): Promise<void>;
}

export function ascentTrainer(
  space: Workspace,
  ascent: Ascent,
  units: Doubles,
  schedule: Schedule,
): Trainer<VariationalParameters> {
  let [bound, gain] = [-Infinity, Infinity];
  return {
    async sweep(iteration) {
      await schedule.sweep(iteration);
      const squaredError = await ascent.squaredError();
      if (schedule.learnNoise) ascent.updateNoise(squaredError);
      const reached = ascent.bound(squaredError);
      [bound, gain] = [reached, reached - bound];
      return -bound;
    },
    converged: () => Math.abs(gain) < schedule.tolerance,
    parameters: () => parametersOf(space, ascent, units),
  };
}
