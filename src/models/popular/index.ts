import { popularity } from '../../serving/histories.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { popularServing } from './serving.js';

/** An item's score is the number of users who have it, or on a rating scale who put it in the upper half. */
export const popular = defineMethod({
  ...popularServing,
  title: 'Most popular items',
  loss: 'none',
  memory: (data) => sparseBytes(data) + entityBytes(data, 1),
  worthThreads: () => false,
  forget: ({ space, removed }) => ({ itemBiases: popularity(space, removed.left) }),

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
});
