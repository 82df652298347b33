import type { DataShape, Observations } from '../../data/observations.js';
import type { Work } from '../../training/duration.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { totalWork } from '../common/graph/work.js';
import { PROBES } from './covariance.js';
import { SEARCH } from './directions.js';
import { DIRECTIONS_PER_ROUND } from './growth.js';
import { REMEMBERED_STEPS } from './lbfgs.js';
import { MOST_LEARNING_ROWS } from './learning.js';
import type { Options } from './options.js';

/** Copies of the factors that a round holds, beside the corrections that L-BFGS keeps. */
const WORKING_COPIES = 11;

export function mvgpMemory(
  data: DataShape,
  { variant, rank, samples, learnNoise, learnKernel }: Options,
  threads: number,
): number {
  const [fits, copies] = data.feedback === 'implicit' ? [samples, 2] : [1, 1];
  const dense = learnNoise || learnKernel ? 20 * Math.min(data.entries, MOST_LEARNING_ROWS) ** 2 : 0;
  const floats =
    variant === 'plain'
      ? 6 * PROBES
      : Math.max(
          (rank + DIRECTIONS_PER_ROUND) * Math.max(WORKING_COPIES + 2 * REMEMBERED_STEPS, 2 * fits + 3),
          2 * rank + 5 * SEARCH.thorough,
        );
  return (5 + fits) * copies * sparseBytes(data) + entityBytes(data, floats) + dense + threads * 2 ** 20;
}

/** For one multiplication and addition. */
const PRODUCT_SECONDS = 1e-10;
/** The data decide how far a fit goes, so these are typical counts. */
const TYPICAL = { rank: 40, trialRounds: 10, rounds: 10, gradientsPerRound: 25, plainSteps: 5, seriesTerms: 10 };

export function mvgpWork(data: DataShape & Partial<Observations>, options: Options): Work {
  const { users, items, feedback, side = {} } = data;
  const { variant, iterations, learnNoise, learnKernel } = options;
  const [fits, entries] = feedback === 'implicit' ? [options.samples, 2 * data.entries] : [1, data.entries];
  const links = 2 * TYPICAL.seriesTerms * ((side.userGraph?.values.length ?? 0) + (side.itemGraph?.values.length ?? 0));
  const learns = (learnNoise || learnKernel) && entries <= MOST_LEARNING_ROWS;
  const samples = fits > 1 ? ` or samples, which is ${fits},` : '';

  const rank = Math.min(options.rank, TYPICAL.rank);
  const gradient = (rank + 10) * (3 * entries + 2 * links + (users + items) * (2 * rank + 40));
  const rounds = TYPICAL.trialRounds + fits * Math.min(iterations, learns ? Infinity : TYPICAL.rounds);
  const growing = {
    seconds: PRODUCT_SECONDS * gradient * TYPICAL.gradientsPerRound * rounds,
    shorten: `Lower rank, which is ${options.rank},${samples} to shorten it.`,
  };
  const solves = fits * (learns ? iterations : 1);
  const solving = {
    seconds: PRODUCT_SECONDS * users * (2 * entries + links + 4 * (users + items)) * TYPICAL.plainSteps * solves,
    shorten: 'Set variant to "constrained" to shorten it.',
  };
  const learning = {
    seconds: learns ? (PRODUCT_SECONDS * (entries * entries * entries * iterations)) / 2 : 0,
    shorten: `Lower iterations, which is ${iterations}, to shorten it.`,
  };
  return totalWork([variant === 'plain' ? solving : growing, learning]);
}
