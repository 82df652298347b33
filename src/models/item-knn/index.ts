// Item-based nearest neighbours. The similarity of item i to item j is
//
//   x_i·x_j / (‖x_i‖^(2 − 2β) ‖x_j‖^(2β) + shrinkage)
//
// where x_i is item i's column and β is `popularityPenalty`. At β = ½ and no shrinkage this is the cosine.
// Having i adds to the score of its nearest items their similarity to the power `sharpness`, over the sum of those.
import { sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { learnedRows } from '../common/item-item/crawlers.js';
import { recountTies } from '../common/item-item/forgetting.js';
import { tieBreakers } from '../common/item-item/scorer.js';
import { dampedMatrix } from '../common/item-item/signals.js';
import { keepLargestProducts, slotsFor, weightsBytes } from '../common/item-item/weights.js';
import { strengthUnits } from '../common/strengths.js';
import { itemKnnServing } from './serving.js';
import { divisorsOf, normalizeRows, sharpen } from './similarities.js';

export const itemKnn = defineMethod({
  ...itemKnnServing,
  title: 'Item-based nearest neighbours',
  citation: 'Deshpande and Karypis, "Item-Based Top-N Recommendation Algorithms", ACM TOIS 2004',
  loss: 'none',
  defersUpdates: true,
  forget: recountTies,
  memory: (data, { neighbours }, threads) =>
    2 * sparseBytes(data) + weightsBytes(data, neighbours) + 13 * threads * (data.items + 256),

  train({ space, data, options, note }) {
    const { items } = data;
    const strengthScale = strengthUnits(space, data, options.scaling);
    const itemBiases = tieBreakers(space, data);
    const weights = space.emptyCsr(items, items, items * slotsFor(data, options.neighbours));
    return {
      async sweep() {
        const matrix = await dampedMatrix(space, learnedRows(data, note), data.feedback, options, strengthScale);
        await keepLargestProducts(
          space,
          matrix.byItem,
          matrix.byUser,
          divisorsOf(space, matrix, options),
          'skip',
          weights,
        );
        sharpen(space, weights, options);
        if (options.normalize) normalizeRows(space, weights);
        return 0;
      },
      parameters: () => ({ weights, itemBiases, strengthScale }),
    };
  },
});
