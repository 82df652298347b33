// The smooth neighbourhood recommender. Every cell, rated or not, gets a target r̄: the mean of the ratings around it,
// weighted by  kernel(‖x_ui − x_u′i′‖ / h) · S(u, u′) · S(i, i′).  The targets are then factorised:
//
//   J = Σ (r̄_ui − p_u·q_i)²  +  λ (‖P‖² + ‖Q‖²)
//
// The sum leaves out cells whose neighbourhood is empty. K is `rank`, λ is `regularization` and k is `neighbours`.
import { crossProductBytes } from '../../linalg/algebra.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { chooseWeighting, isUnsmoothed, sideFor } from './choice.js';
import { smoothSvdWork } from './cost.js';
import { smoothSvdServing } from './serving.js';
import { LIMITS } from './targets.js';
import { smoothTrainer } from './trainer.js';

/**
 * A cell's target is held dense, and sparse by user and by item. The weights take less, and are freed before the sparse
 * copies are made.
 */
const BYTES_PER_CELL = 20;
const THREADED_CELLS = 200_000;

export const smoothSvd = defineMethod({
  ...smoothSvdServing,
  title: 'Smooth neighbourhood recommender',
  citation: 'Dai, Wang, Shen and Qu, "Smooth Neighborhood Recommender Systems", JMLR 2019',
  loss: 'penalised squared error for each smoothed cell',
  uses: { userGraph: 'optional', itemGraph: 'optional', userFeatures: 'optional', itemFeatures: 'optional' },
  memory: (data, options, threads) =>
    BYTES_PER_CELL * Math.min(data.users * data.items, LIMITS.cells) +
    2 * sparseBytes(data) +
    entityBytes(data, 6 * options.rank + 32) +
    crossProductBytes(options.rank) +
    solverBytes(options.rank, threads) +
    threads *
      (PRODUCT_BYTES_PER_THREAD + 32 * options.neighbours * Math.min(data.users, data.items, Math.sqrt(LIMITS.cells))),
  work: smoothSvdWork,
  worthThreads: ({ users, items }) => users * items >= THREADED_CELLS,

  async train(context) {
    const { variant } = context.options;
    const side = sideFor(context, variant);
    const weighting = variant === 'auto' ? await chooseWeighting(context, side) : { side, topK: variant === 'top-k' };
    if (isUnsmoothed(weighting))
      context.note('smooth-svd smooths nothing here, so this is plain alternating least squares, without biases.');
    return smoothTrainer(context, weighting, side, LIMITS);
  },
});
