import { padded } from '../../../bindings/arrays.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount, plural } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import type { Work } from '../../training/duration.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import type { TrainingContext } from '../../training/method.js';
import { gridBytes } from '../common/grid.js';
import { kMeansBytes } from '../common/k-means.js';
import { CLUSTERED_PER_ANCHOR } from './anchors.js';
import { groupCount } from './local-side.js';
import type { Options } from './options.js';
import { BASE_RANK } from './parameters.js';
import { THRESHOLDING_STEPS } from './thresholding.js';

/** Ratings × anchors. */
const VISITS_WORTH_THREADS = 500_000;
/** For a rating and a factor, in a group of four models. */
const DESCENT_SECONDS = 2e-9;
/** For one multiplication and addition, in the solvers of `nuclear`. */
const PRODUCT_SECONDS = 1e-10;
/** A query cannot be interrupted. */
const MOST_LIST_SECONDS = 60;

export const worthThreads = ({ entries }: DataShape, { anchors }: Options): boolean =>
  entries * anchors >= VISITS_WORTH_THREADS;

function solverMemory(data: DataShape, { solver, rank }: Options, threads: number): number {
  const dense = entityBytes(data, 12 * rank + 48) + 100 * padded(rank) ** 2 + threads * PRODUCT_BYTES_PER_THREAD;
  return 3 * sparseBytes(data) + dense + (solver === 'alternating' ? solverBytes(rank, threads) : 0);
}

export function llormaMemory(data: DataShape, options: Options, threads: number): number {
  const { variant, anchors, anchorRule, rank } = options;
  const clustered = anchorRule === 'k-means' ? Math.min(data.entries, CLUSTERED_PER_ANCHOR * anchors) : 0;
  return (
    sparseBytes(data) +
    gridBytes(data) +
    // The factors are held twice: as they train, and as they are saved.
    entityBytes(data, padded(anchors) * (2 * rank + 1) + BASE_RANK + 8) +
    kMeansBytes(clustered, 2 * BASE_RANK, anchors) +
    20 * BASE_RANK * clustered +
    (variant === 'nuclear' ? solverMemory(data, options, threads) : 0)
  );
}

const descentSeconds = ({ entries }: DataShape, { rank, iterations }: Options, anchors: number): number =>
  DESCENT_SECONDS * entries * (rank + 4) * groupCount(anchors) * iterations;

function nuclearSeconds({ users, items, entries }: DataShape, { solver, rank, anchors, iterations }: Options): number {
  const products =
    solver === 'thresholding'
      ? THRESHOLDING_STEPS * (5 * entries * (rank + 20) + 8 * (users + items) * rank * rank + 60 * rank * rank * rank)
      : (entries * (rank + 20) * (rank + 20)) / 2 + ((users + items) * rank * rank * rank) / 5;
  return PRODUCT_SECONDS * products * anchors * iterations;
}

export const llormaWork = (data: DataShape, options: Options): Work => ({
  seconds:
    options.variant === 'nuclear' ? nuclearSeconds(data, options) : descentSeconds(data, options, options.anchors),
  shorten: `Lower anchors, which is ${options.anchors}, or rank, which is ${options.rank}, to shorten it.`,
});

/** Under `pointwise` the queries do the training, so their cost is given, or refused, at the start. */
export function checkPointwiseCost({ data, options, note }: TrainingContext<Options>): void {
  const [cell, list] = [1, data.items].map((cells) => descentSeconds(data, options, cells));
  if (list > MOST_LIST_SECONDS) {
    throw new LowrankError(
      'TOO_LARGE',
      `The pointwise variant of llorma trains a model for each cell, so one list of ${plural(data.items, 'item')} would take ` +
        `about ${formatCount(Math.round(list))} seconds, and its limit is ${MOST_LIST_SECONDS}. Use the parallel variant, or lower rank or iterations.`,
    );
  }
  const [short, long] = [cell, list].map((seconds) => Number(seconds.toPrecision(1)));
  note(
    `llorma trains a model for each cell that is asked: about ${short} s for a prediction, and ${long} s for a list.`,
  );
}
