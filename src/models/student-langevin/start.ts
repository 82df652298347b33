// Where the chain starts, and how noisy the ratings are. As in the paper, both come from a short Gibbs fit.
import type { Csr, DoubleMatrix } from '../../../bindings/arrays.js';
import type { DataShape } from '../../data/observations.js';
import { crossProductBytes } from '../../linalg/algebra.js';
import { addScaled, copyInto, transposeInto } from '../../linalg/elementwise.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { within } from '../../serving/options.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import type { TrainingContext } from '../../training/method.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { Gibbs } from './gibbs.js';
import type { LangevinOptions } from './options.js';

const PAPER_PLAN = { rank: 10, sweeps: 50 };
const MOST_RANK = 63;
const MOST_SWEEPS = 300;
const BURN_IN_SHARE = 0.4;

/** Spare factors do no harm, so the rank is about as high as the ratings could determine. */
export function gibbsPlan({ users, items, entries }: DataShape, options: LangevinOptions): typeof PAPER_PLAN {
  if (options.preset === 'paper') return PAPER_PLAN;
  return {
    rank: within(Math.min(Math.floor(entries / (users + items)), users, items), PAPER_PLAN.rank, MOST_RANK),
    sweeps: within(options.iterations, 20, MOST_SWEEPS),
  };
}

export function gibbsBytes(data: DataShape, options: LangevinOptions, threads: number): number {
  const size = gibbsPlan(data, options).rank + 1;
  return (
    2 * sparseBytes(data) +
    entityBytes(data, 5 * (size + 4)) +
    solverBytes(size, threads) +
    crossProductBytes(size) +
    threads * PRODUCT_BYTES_PER_THREAD
  );
}

/**
 * Returns the deviation of the noise and the rank found. With the `gibbs` start, it also fills `state` with the fit, less
 * the mean rating and in units of that noise.
 */
export function fitGibbs(
  { space, data, options, key, note }: TrainingContext<LangevinOptions>,
  state: DoubleMatrix,
): Promise<{ noise: number; rank: number }> {
  const { rank, sweeps } = gibbsPlan(data, options);
  const burnIn = Math.floor(BURN_IN_SHARE * sweeps);
  const share = 1 / (sweeps - burnIn);
  return space.scopeAsync(async () => {
    const units = unitsOf(space, data);
    const ratings = uploadStandardized(space, data.matrix, units);
    const gibbs = await Gibbs.start(space, ratings, rank, (purpose, sweep) => key(`start ${purpose}`, sweep));
    const mean = space.matrix(data.users, data.items);
    let noiseVariance = 0;
    for (let sweep = 0; sweep < sweeps; sweep++) {
      await gibbs.sweep();
      await space.pacer.pause();
      if (sweep < burnIn) continue;
      await gibbs.addEstimates(mean, share);
      noiseVariance += share * gibbs.noiseVariance;
    }
    if (gibbs.factorsInUse === rank && rank < Math.min(data.users, data.items)) {
      note(
        `student-langevin's Gibbs fit used all of its ${rank} factors. If the matrix has more, the estimate misses ` +
          'them and counts them as noise. bmc-gp has no such limit.',
      );
    }

    const [, deviation] = units.view();
    const noise = options.noise || deviation * Math.sqrt(noiseVariance);
    if (options.start === 'gibbs') {
      (data.users > data.items ? transposeInto : copyInto)(space, mean, state);
      addScaled(space, state, state, 0, deviation / noise);
    }
    return { noise, rank: gibbs.factorsInUse };
  });
}

export function placeRatings(ratings: Csr, state: DoubleMatrix): void {
  const [offsets, indices, values] = [ratings.offsets.view(), ratings.indices.view(), ratings.values.view()];
  for (let row = 0; row < ratings.rows; row++) {
    const cells = state.row(row);
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) cells[indices[entry]] = values[entry];
  }
}
