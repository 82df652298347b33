import { factorScorer } from '../../serving/factor-scorer.js';
import { popularity } from '../../serving/popularity.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';

/** An item's score is the number of users who have it, or on a rating scale who put it in the upper half. */
export const popular = defineMethod({
  id: 'popular',
  title: 'Most popular items',
  task: 'ranking',
  loss: 'none',
  options: {},
  memory: (data) => sparseBytes(data) + entityBytes(data, 1),
  worthThreads: () => false,

  train({ space, data }) {
    const itemBiases = space.floats(data.items);
    return {
      async sweep() {
        itemBiases.write(popularity(space, data));
        return 0;
      },
      parameters: () => ({ itemBiases }),
    };
  },

  scorer: (context) => factorScorer(context),
});
