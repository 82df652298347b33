// Item-based nearest neighbours. The similarity of item i to item j is
//
//   x_i·x_j / (‖x_i‖^(2 − 2β) ‖x_j‖^(2β) + shrinkage)
//
// where x_i is item i's column and β is `popularityPenalty`. At β = ½ and no shrinkage this is the cosine.
// Having i adds to the score of its nearest items their similarity to the power `sharpness`, over the sum of those.
import type { Csr } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { transposed } from '../../linalg/algebra.js';
import { sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { tieBreakers } from '../common/item-item/scorer.js';
import { dampLongRows, raise, uploadSignals } from '../common/item-item/signals.js';
import { keepLargestProducts, slotsFor, weightsBytes } from '../common/item-item/weights.js';
import { strengthUnits } from '../common/strengths.js';
import { itemKnnServing } from './serving.js';

/** Of the mean row's sum. It keeps an item with a few weak neighbours from passing them off as strong ones. */
const ADDED_TO_SUMS = 0.3;

function normalizeRows(space: Workspace, weights: Csr): void {
  const { kernels } = space;
  const sums = space.floats(weights.rows);
  kernels.addSparseProduct(weights, space.floats(weights.columns).fill(1), sums);
  kernels.shiftAndScale(sums, sums.length, (ADDED_TO_SUMS * kernels.sum(sums, sums.length)) / sums.length, 1);
  kernels.scaleSparseRows(weights, raise(space, sums, -1));
}

export const itemKnn = defineMethod({
  ...itemKnnServing,
  title: 'Item-based nearest neighbours',
  citation: 'Deshpande and Karypis, "Item-Based Top-N Recommendation Algorithms", ACM TOIS 2004',
  loss: 'none',
  memory: (data, { neighbours }, threads) =>
    2 * sparseBytes(data) + weightsBytes(data, neighbours) + 13 * threads * (data.items + 256),

  train({ space, data, options }) {
    const { items } = data;
    const strengthScale = strengthUnits(space, data, options.scaling);
    const itemBiases = tieBreakers(space, data);
    const weights = space.emptyCsr(items, items, items * slotsFor(data, options.neighbours));
    return {
      async sweep() {
        const byUser = uploadSignals(space, data.matrix, data.feedback, options.scaling, strengthScale);
        dampLongRows(space, byUser, options.damping);
        const byItem = transposed(space, byUser);
        const squares = space.floats(items);
        space.kernels.sparseSquaredNorms(byItem, squares);
        const divisors = {
          rows: raise(space, space.floats(squares.read()), 1 - options.popularityPenalty),
          columns: raise(space, squares, options.popularityPenalty),
          shrinkage: options.shrinkage,
        };
        await keepLargestProducts(space, byItem, byUser, divisors, 'skip', weights);
        if (options.sharpness !== 1) raise(space, weights.values.part(0, weights.entries), options.sharpness);
        if (options.normalize) normalizeRows(space, weights);
        return 0;
      },
      parameters: () => ({ weights, itemBiases, strengthScale }),
    };
  },
});
