// Item-based nearest neighbours. Having item i adds to the score of each of its nearest items j
//
//   x_i·x_j / (‖x_i‖^(2 − 2β) ‖x_j‖^(2β) + shrinkage)
//
// where x_i is item i's column and β is `popularityPenalty`. At β = ½ and no shrinkage this is the cosine.
import { transposed } from '../../../bindings/algebra.js';
import { sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { number, within } from '../../training/options.js';
import { scalingOption } from '../shared/strengths.js';
import { historyScorer, tieBreakers } from './neighbours/scorer.js';
import { dampingOption, dampLongRows, raise, signalUnits, uploadSignals } from './neighbours/signals.js';
import { keepLargestProducts, neighboursOption, slotsFor, weightsBytes } from './neighbours/weights.js';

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
      default: 20,
      search: [1, 300],
    }),
    popularityPenalty: number({
      description: 'How far a neighbour’s popularity counts against it: 0 not at all, 0.5 as in the cosine',
      min: 0,
      max: 1,
      default: 0.4,
      search: [0.2, 0.8],
    }),
    damping: dampingOption(0.75),
    scaling: scalingOption,
  },
  memory: (data, { neighbours }, threads) =>
    2 * sparseBytes(data) + weightsBytes(data, neighbours) + 13 * threads * (data.items + 256),

  train({ space, data, options }) {
    const { items } = data;
    const signalScale = signalUnits(space, data, options.scaling);
    const itemBiases = tieBreakers(space, data);
    const weights = space.emptyCsr(items, items, items * slotsFor(data, options.neighbours));
    return {
      async sweep() {
        const byUser = uploadSignals(space, data.matrix, data.feedback, options.scaling, signalScale);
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
        return 0;
      },
      parameters: () => ({ weights, itemBiases, signalScale }),
    };
  },

  scorer: (context) => historyScorer(context),
});
