// Stochastic gradient descent on the least-squares objective, one rating at a time.
import type { Matrix } from '../../../bindings/arrays.js';
import { evenRanges, splitByCost } from '../../../bindings/ranges.js';
import { offsetsOf } from '../../data/interactions.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { blockCount, BlockGrid, gridBytes } from '../common/grid.js';
import { solveChanged } from '../common/least-squares-update.js';
import { leastSquaresParameters, penaltyStrength, penaltyWeight, STARTING_ERROR } from '../common/least-squares.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { randomFactors } from '../common/start.js';
import { statisticsOf, type SideStatistics } from '../common/statistics.js';
import type { Side } from '../common/training-error.js';
import { sgdServing } from './serving.js';

/** Standardised ratings have an error of 1 before any training. */
const DIVERGED_ERROR = 3;
const STARTING_LENGTH = 0.15;
/** User and item means overlap, so starting at both in full would overshoot. */
const STARTING_BIAS_SHARE = 0.8;
/** Biases start near their optimum, and large steps would only add noise. */
const BIAS_STEP = 0.1;
/** Entries that an update may revisit for each new one. Exact solves cost far more than gradient steps. */
const UPDATE_EFFORT = 1;

/** Entities that are updated less often take longer steps. It is 1 at 200 ratings. */
const relativeStep = (count: number): number => Math.sqrt(300 / (count + 100));

/** Each round reads every user again, so use no more blocks than the threads need, or than keep an item block in cache. */
const mostBlocks = (itemFactors: Matrix): number => Math.max(16, itemFactors.cells.length / 2 ** 16);

export const sgd = defineMethod({
  ...sgdServing,
  title: 'Matrix factorisation by stochastic gradient descent',
  citation: 'Koren, Bell and Volinsky, "Matrix Factorization Techniques for Recommender Systems", IEEE Computer 2009',
  loss: 'training RMSE',
  defersUpdates: true,
  memory: (data, options) => sparseBytes(data) + gridBytes(data) + entityBytes(data, options.rank + 8),

  async train({ space, data, options, key }) {
    const units = unitsOf(space, data);
    const ratings = uploadStandardized(space, data.matrix, units);
    const { user, item } = statisticsOf(space, ratings);

    async function side(
      name: string,
      { counts, sums, biasPenalty }: SideStatistics,
    ): Promise<Side & { rates: Matrix }> {
      const rates = space.matrix(counts.length, 4);
      const cells = rates.cells.view();
      counts.forEach((count, entity) => {
        if (count === 0) return;
        const step = relativeStep(count);
        const biasStep = BIAS_STEP * step * step;
        // An entity's penalty is spread over its ratings.
        cells[4 * entity] = step;
        cells[4 * entity + 1] = (step * penaltyWeight(options, count)) / count;
        cells[4 * entity + 2] = biasStep;
        cells[4 * entity + 3] = (biasStep * biasPenalty) / count;
      });
      const factors = await randomFactors(
        space,
        key(`${name} factors`),
        counts,
        options.rank,
        STARTING_LENGTH / Math.sqrt(options.rank),
      );
      const biases = space.floats(
        sums.map((sum, entity) => (STARTING_BIAS_SHARE * sum) / (counts[entity] + biasPenalty)),
      );
      return { factors, biases, rates };
    }
    const users = await side('user', user);
    const items = await side('item', item);

    const grid = new BlockGrid(space, ratings, blockCount(data.entries, mostBlocks(items.factors)));
    await grid.fill(splitByCost(offsetsOf(item.counts), grid.blocks));
    await space.run('shuffleGrid', grid.ranges, key('order'), grid.cells);
    let error = STARTING_ERROR;
    let strength = 0;

    return {
      async sweep(iteration) {
        strength = penaltyStrength(options, error);
        const errors = space.doubles(grid.blocks);
        for (const [done, round] of grid.rounds(key('rounds', iteration)).entries()) {
          const step = options.learningRate * (1 - (iteration + (done + 0.5) / grid.blocks) / options.iterations);
          await space.run(
            'sgdRound',
            grid.ranges,
            grid.cells,
            round,
            step,
            strength,
            users.factors,
            users.biases,
            users.rates,
            items.factors,
            items.biases,
            items.rates,
            errors,
          );
        }
        for (const { factors } of [users, items]) await space.run('flushTiny', evenRanges(factors.rows, 1024), factors);
        error = Math.sqrt(space.kernels.sumDoubles(errors, grid.blocks) / data.entries);
        return error < DIVERGED_ERROR ? error * units.view()[1] : NaN;
      },
      parameters: () =>
        leastSquaresParameters(space, users, items, units, [strength, user.biasPenalty, item.biasPenalty]),
    };
  },

  update: (context) => solveChanged(context, UPDATE_EFFORT),
});
