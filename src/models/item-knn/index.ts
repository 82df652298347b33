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
import { boolean, number, within } from '../../training/options.js';
import { historyScorer, tieBreakers } from '../common/item-item/scorer.js';
import { dampingOption, dampLongRows, raise, uploadSignals } from '../common/item-item/signals.js';
import { keepLargestProducts, neighboursOption, slotsFor, weightsBytes } from '../common/item-item/weights.js';
import { scalingOption, strengthUnits } from '../common/strengths.js';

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
  id: 'item-knn',
  title: 'Item-based nearest neighbours',
  citation: 'Deshpande and Karypis, "Item-Based Top-N Recommendation Algorithms", ACM TOIS 2004',
  task: 'ranking',
  loss: 'none',
  options: {
    neighbours: neighboursOption({
      rule: '5,000,000 / items, from 30 to 300',
      resolve: ({ items }) => within(Math.floor(5e6 / items), 30, 300),
    }),
    shrinkage: number({
      description: 'Added to the divisor of a similarity, to distrust items that few users have',
      min: 0,
      max: 1e9,
      default: 40,
      search: [1, 300],
    }),
    popularityPenalty: number({
      description: 'How far a neighbour’s popularity counts against it: 0 not at all, 0.5 as in the cosine',
      min: 0,
      max: 1,
      default: 0.5,
      search: [0.2, 0.8],
    }),
    sharpness: number({
      description: 'The power to which similarities are raised. A higher one favours the nearest neighbours',
      min: 0.1,
      max: 4,
      default: 2,
      search: [1, 3],
    }),
    normalize: boolean({
      description: 'Gives each item of a history about the same say, however strong its similarities',
      default: true,
    }),
    damping: dampingOption(1),
    scaling: scalingOption,
  },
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

  scorer: (context) => historyScorer(context),
});
