// Bayesian personalised ranking with matrix factorisation. LearnBPR draws a user u, an item i that they have
// and an item j that they lack, and with x = w_u·(h_i − h_j) and z = σ(−x) steps
//
//   w_u += α (z (h_i − h_j) − λ_W w_u)      α is `learningRate`, λ_W is `regularization`
//   h_i += α (z w_u − λ_H+ h_i)             λ_H+ is `positiveRegularization`
//   h_j += α (−z w_u − λ_H− h_j)            λ_H− is `negativeRegularization`
//
// The paper's figure 4 adds the penalty terms, which would make the weights grow; they are subtracted here.
import type { Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import { meanRow } from '../../linalg/columns.js';
import { uploadPositives } from '../../serving/histories.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { randomFactors } from '../common/start.js';
import { scheduleBytes, TripleSchedule } from '../common/triples.js';
import { bprServing } from './serving.js';
import { updateBpr } from './update.js';

const STARTING_DEVIATION = 0.02;

/** Gives users with no positives the mean of the others, which ranks by general appeal, and returns that mean. */
function averageUser(space: Workspace, userFactors: Matrix, counts: Int32Array): Matrix {
  const untrained = [...counts.keys()].filter((user) => counts[user] === 0);
  for (const user of untrained) userFactors.row(user).fill(0);
  const mean = meanRow(space, userFactors, Math.max(1, counts.length - untrained.length));
  for (const user of untrained) userFactors.row(user).set(mean.row(0));
  return mean;
}

export const bpr = defineMethod({
  ...bprServing,
  title: 'Bayesian personalised ranking',
  citation:
    'Rendle, Freudenthaler, Gantner and Schmidt-Thieme, "BPR: Bayesian Personalized Ranking from Implicit Feedback", UAI 2009',
  loss: 'mean of −ln σ(x) over the triples drawn',
  defersUpdates: true,
  memory: (data, options) =>
    sparseBytes(data) + scheduleBytes(data) + entityBytes(data, options.rank + 1) + 4 * data.items * (options.rank + 4),

  async train({ space, data, options, key }) {
    const { kernels } = space;
    const positives = uploadPositives(space, data.matrix, data);
    const counts = rowCounts(positives.offsets.read());
    const schedule = new TripleSchedule(space, positives, options.sampling);
    const { grid, sampler } = schedule;
    const userFactors = await randomFactors(space, key('user factors'), counts, options.rank, STARTING_DEVIATION);
    const itemFactors = await randomFactors(
      space,
      key('item factors'),
      columnCounts(space, positives),
      options.rank,
      STARTING_DEVIATION,
    );
    // Each block's items are copied next to each other. Threads that wrote interleaved rows would suffer false sharing.
    const permuted = space.matrix(data.items, options.rank);
    const places = space.ints(data.items);
    const scratch = space.scratch(kernels.triplesScratch());
    const table = space.floats(kernels.logisticTableFloats());
    kernels.fillLogisticTable(table);

    return {
      async sweep(iteration) {
        const step = options.learningRate * (options.schedule === 'linear' ? 1 - iteration / options.iterations : 1);
        const keep = (penalty: number): number => Math.max(0, 1 - step * penalty);
        const rates = space.struct('BprRates', {
          step,
          userKeep: keep(options.regularization),
          positiveKeep: keep(options.positiveRegularization),
          negativeKeep: keep(options.negativeRegularization),
          table,
        });
        const [losses, draws] = [space.doubles(grid.blocks), space.doubles(grid.blocks)];
        await schedule.shuffleItems(key('item blocks', iteration));
        await space.run('gatherPermuted', grid.ranges, sampler, itemFactors, permuted, places);
        for (const round of grid.rounds(key('rounds', iteration))) {
          await space.run(
            'bprRound',
            grid.ranges,
            sampler,
            round,
            key('triples', iteration),
            rates,
            userFactors,
            permuted,
            places,
            losses,
            draws,
            scratch,
          );
        }
        await space.run('scatterPermuted', evenRanges(data.items), permuted, places, itemFactors);
        await space.run('flushTiny', evenRanges(data.users), userFactors);
        return kernels.sumDoubles(losses, grid.blocks) / Math.max(1, kernels.sumDoubles(draws, grid.blocks));
      },
      parameters: () => ({ userFactors, itemFactors, meanUser: averageUser(space, userFactors, counts) }),
    };
  },

  update: updateBpr,
});
