// The costs, the stopping rule and the notes that hbmf and vb-lfm have in common.
import type { DenseRows, Doubles } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { DataShape, SideData } from '../../../data/observations.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../../linalg/products.js';
import type { StoredParameters } from '../../../serving/parameters.js';
import type { Work } from '../../../training/duration.js';
import { entityBytes, sparseBytes } from '../../../training/memory.js';
import type { Trainer } from '../../../training/method.js';
import { momentScratchBytes, packedSize } from '../moments.js';
import type { Ascent } from './ascent.js';
import type { VariationalParameters } from './parameters.js';
import { MOST_FEATURE_COLUMNS } from './population.js';
import { parametersOf } from './summary.js';

/** The priors wait this many sweeps, or they would switch off factors that have not yet found their direction. */
export const HELD_SWEEPS = 5;

/** In standardised units, factors below this move no prediction by much. */
const IDLE_FACTOR = 0.03;
const OPERATIONS_PER_SECOND = 1e10;
/** Fetching a row costs as much as this many more factors would. */
const ROW_OVERHEAD = 12;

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

/** `regressions` is how many systems a sweep solves for each feature table. */
export function ascentWork(
  data: DataShape,
  side: SideData,
  { rank, iterations }: { rank: number; iterations: number },
  regressions: number,
): Work {
  const ofFactors = (rank + ROW_OVERHEAD) * (rank + ROW_OVERHEAD) * (data.entries + rank * (data.users + data.items));
  const ofFeatures = [side.userFeatures, side.itemFeatures].reduce((sum, table) => {
    const columns = table?.matrix.columns ?? 0;
    return sum + regressions * columns * columns * columns;
  }, 0);
  return {
    seconds: (iterations * (ofFactors + ofFeatures)) / OPERATIONS_PER_SECOND,
    shorten:
      ofFeatures > ofFactors
        ? 'Leave out feature columns with many labels, or lower iterations.'
        : `Lower rank, which is ${rank}, or iterations.`,
  };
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

/** Where the ratings cannot support a factor, the bound is highest with it at zero. */
export function idleFactorNotes(id: string, { userFactors, itemFactors }: StoredParameters): string[] {
  const isIdle = (factors: unknown): boolean =>
    (factors as DenseRows).values.every((value) => Math.abs(value) < IDLE_FACTOR);
  if (!isIdle(userFactors) && !isIdle(itemFactors)) return [];
  return [
    `${id} switched off every factor, so it orders items alike for all users. The ratings may be too few for it: try bpmf.`,
  ];
}
