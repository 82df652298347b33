// Langevin sampling of the whole matrix under a spectral scaled Student prior: energy.ts has the posterior and
// chain.ts the step. Ratings are centred and divided by the noise, and the matrix lies with its short side as rows.
//
//   τ: priorScale      w = 2λ/n: dataWeight      h: learningRate      σ: noise
import { padded, type DoubleMatrix, type Matrix } from '../../../bindings/arrays.js';
import type { DataShape } from '../../data/observations.js';
import { transposed } from '../../linalg/algebra.js';
import { scaleColumns } from '../../linalg/columns.js';
import { toFloats, transposeInto } from '../../linalg/elementwise.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { truncatedSvd } from '../../linalg/svd.js';
import { rounded } from '../../serving/options.js';
import type { Work } from '../../training/duration.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { uploadStandardized } from '../common/standardized.js';
import { Chain } from './chain.js';
import { Energy } from './energy.js';
import { operationsPerStep, refuseTooManyCells, relaxationsPerStep, type LangevinOptions } from './options.js';
import { type LangevinParameters } from './scorer.js';
import { studentLangevinServing } from './serving.js';
import { fitGibbs, gibbsBytes, gibbsPlan, placeRatings } from './start.js';

const OPERATIONS_WORTH_THREADS = 3e7;
/** With fewer, the draws show about half of the posterior's variance or less. */
const ENOUGH_RELAXATIONS = 2.5;
const OPERATIONS_PER_SECOND = 2.5e10;
/** The ridge solve takes about this many times the operations of the exact one. */
const RIDGE_COST = 20;

function memory(data: DataShape, options: LangevinOptions, threads: number): number {
  refuseTooManyCells(data);
  const short = padded(Math.min(data.users, data.items));
  const width = Math.min(short, options.servedRank + 16);
  // Five matrices last, and a proposal, the ridge solve or the served copies take up to three more.
  const dense = 8 * 8 * padded(data.users) * padded(data.items) + 8 * short * short;
  const serving = entityBytes(data, 5 * width) + 48 * width * width + threads * PRODUCT_BYTES_PER_THREAD;
  return dense + 2 * sparseBytes(data) + Math.max(serving, gibbsBytes(data, options, threads));
}

function work(data: DataShape, options: LangevinOptions): Work {
  const { iterations, steps, variant } = options;
  const { rank, sweeps } = gibbsPlan(data, options);
  const chain = iterations * steps * operationsPerStep(data) * (variant === 'ridge' ? RIDGE_COST : 1);
  return {
    seconds: (chain + sweeps * data.entries * rank * rank) / OPERATIONS_PER_SECOND,
    shorten: `Lower ${steps > 1 ? `steps, which is ${steps}` : `iterations, which is ${iterations}`}, or use bpmf.`,
  };
}

export const studentLangevin = defineMethod({
  ...studentLangevinServing,
  title: 'Langevin sampling with a spectral Student prior',
  citation: 'Mai, "PAC-Bayesian Matrix Completion with a Spectral Scaled Student Prior"',
  loss: 'training RMSE of the latest draw',
  memory,
  work,
  worthThreads: (data) => operationsPerStep(data) >= OPERATIONS_WORTH_THREADS,

  async train(context) {
    const { space, data, options, key, note } = context;
    const { users, items, entries } = data;
    const { steps, burnIn } = options;
    const isTransposed = users > items;
    const blank = (): DoubleMatrix => space.doubleMatrix(Math.min(users, items), Math.max(users, items));
    const [state, means, variances] = [blank(), blank(), blank()];

    const needsGibbs = options.start === 'gibbs' || options.noise === 0;
    const { noise, rank } = needsGibbs ? await fitGibbs(context, state) : { noise: options.noise, rank: 0 };
    if (options.noise === 0 && !context.validation) note(`student-langevin estimated the noise at ${rounded(noise)}.`);
    if (context.validation)
      note("Validation may stop student-langevin's chain near its start, and its intervals are then too narrow.");
    const units = space.doubles([data.values.mean, noise]);
    const byUser = uploadStandardized(space, data.matrix, units);
    const energy = new Energy(space, isTransposed ? transposed(space, byUser) : byUser, options);
    if (options.start === 'ratings') placeRatings(energy.ratings, state);
    const adjusted = options.variant === 'metropolis';
    const chain = await Chain.start(space, energy, state, { key, stepSize: options.learningRate, adjusted });
    let [kept, moves] = [0, 0];

    function report(): void {
      const share = Math.round((100 * moves) / kept);
      if (adjusted) note(`student-langevin accepted ${share}% of its steps, of size ${rounded(chain.stepSize)}.`);
      const relaxations = moves * relaxationsPerStep(data, chain.stepSize, options.dataWeight);
      // Some directions are far slower where the ratings barely outnumber the factors' entries.
      const surplus = Math.max(0, 1 - (rank * (users + items)) / entries);
      if (relaxations * surplus * surplus >= ENOUGH_RELAXATIONS) return;
      const start = options.start === 'gibbs' ? 'the Gibbs fit' : 'the ratings';
      const outcome =
        relaxations < 1
          ? `ran for ${rounded(relaxations)} of the time that it takes to forget its start, so the estimate stays near ${start} and`
          : 'was too short to explore what the ratings barely determine, so';
      note(`student-langevin's chain ${outcome} its intervals are too narrow. Raise steps or priorScale.`);
    }

    return {
      warmUp: burnIn,
      async sweep(iteration) {
        // Until the burn-in ends, each iteration replaces the last, so that there is always a model to give.
        if (iteration <= burnIn) [kept, moves] = [0, 0];
        for (let step = 0; step < steps; step++) {
          if (await chain.step(iteration < burnIn && options.preset !== 'paper')) moves++;
          if (!Number.isFinite(chain.measures.squaredError)) return NaN;
          await space.run('addCellMoments', energy.ranges, chain.state, ++kept, means, variances);
        }
        if (iteration === options.iterations - 1) report();
        return noise * Math.sqrt(chain.measures.squaredError / entries);
      },

      async parameters(): Promise<LangevinParameters> {
        const usersByItems = (matrix: DoubleMatrix): Matrix =>
          isTransposed ? transposeInto(space, matrix, space.matrix(users, items)) : toFloats(space, matrix);
        const served = Math.min(options.servedRank, users, items);
        const [left, right] = [space.matrix(users, served), space.matrix(items, served)];
        const values = await truncatedSvd(space, usersByItems(means), left, right, { key: key('factors') });
        const roots = values.map(Math.sqrt);
        return {
          userFactors: scaleColumns(space, left, roots),
          itemFactors: scaleColumns(space, right, roots),
          singularValues: space.floats(values),
          variances: usersByItems(variances),
          units,
        };
      },
    };
  },
});
