// rating ≈ mean + user bias + item bias, by alternating ridge regressions.
import { balancedRanges } from '../../../bindings/ranges.js';
import { transposed } from '../../linalg/algebra.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { statisticsOf } from '../common/statistics.js';
import { trainingError } from '../common/training-error.js';
import { biasesServing } from './serving.js';

export const biases = defineMethod({
  ...biasesServing,
  title: 'User and item biases',
  citation: 'Koren, "Factor in the Neighbors", ACM TKDD 2010, section 2.1',
  loss: 'training RMSE',
  memory: (data) => 2 * sparseBytes(data) + entityBytes(data, 4),
  worthThreads: ({ entries }) => entries >= 2_000_000,

  train({ space, data, options }) {
    const units = unitsOf(space, data);
    const byUser = uploadStandardized(space, data.matrix, units);
    const byItem = transposed(space, byUser);
    const { user, item } = statisticsOf(space, byUser);
    const [userPenalty, itemPenalty] = [user, item].map(({ biasPenalty }) => options.regularization * biasPenalty);
    const [users, items] = [data.users, data.items].map((count) => ({
      factors: space.matrix(count, 0),
      biases: space.floats(count),
    }));
    return {
      async sweep() {
        await space.run('solveBiases', balancedRanges(byItem), byItem, users.biases, itemPenalty, items.biases);
        await space.run('solveBiases', balancedRanges(byUser), byUser, items.biases, userPenalty, users.biases);
        return (await trainingError(space, byUser, users, items)) * units.view()[1];
      },
      parameters: () => ({
        userBiases: users.biases,
        itemBiases: items.biases,
        units,
        biasPenalties: space.doubles([userPenalty, itemPenalty]),
      }),
    };
  },
});
