// A ridge regression for each item on its neighbours alone: EASE, at a cost that follows the rows and not items³.
// With N the list of item j, x its column and X_N those of its list, the weights b to j minimise
//
//   ‖x − X_N b‖² + Σ λ_i b_i²,     λ_i = regularization + dropout / (1 − dropout) · ‖x_i‖²
//
// A history scores j by the sum of its items' weights, times j's number of users to the power `popularityBoost`.
import { paced } from '../../../bindings/work.js';
import { rowCounts, transposing } from '../../linalg/algebra.js';
import { sparseBytes } from '../../training/memory.js';
import { defineMethod, type Trainer, type TrainingContext } from '../../training/method.js';
import { patchOrTrain } from '../common/item-item/changed.js';
import { learnedRows } from '../common/item-item/crawlers.js';
import { recountTies } from '../common/item-item/forgetting.js';
import { patchWeights } from '../common/item-item/patch.js';
import { tieBreakers } from '../common/item-item/scorer.js';
import { dampedMatrix } from '../common/item-item/signals.js';
import { pruneRows, slotsFor, weightsBytes } from '../common/item-item/weights.js';
import { strengthUnits } from '../common/strengths.js';
import { grownSparse } from '../common/updating.js';
import { listSources } from './lists.js';
import { regressChanged } from './patch.js';
import { EARLY, regress, ridgeProblem } from './regression.js';
import { itemRidgeServing, type ItemRidgeOptions, type ItemRidgeParameters } from './serving.js';

function train({ space, data, options, note }: TrainingContext<ItemRidgeOptions>): Trainer<ItemRidgeParameters> {
  const { items } = data;
  const [candidates, slots] = [slotsFor(data, options.candidates), slotsFor(data, options.neighbours)];
  const strengthScale = strengthUnits(space, data, options.scaling);
  const itemBiases = tieBreakers(space, data);
  const [itemCounts, patched] = [space.floats(items), space.ints(items)];
  const weights = space.emptyCsr(items, items, items * slots);
  return {
    async sweep() {
      const matrix = await dampedMatrix(space, learnedRows(data, note), data.feedback, options, strengthScale);
      itemCounts.write(rowCounts(matrix.byItem.offsets.view()));
      const problem = ridgeProblem(space, matrix, options);
      const lists = space.emptyCsr(items, items, 2 * items * candidates);
      await listSources(space, problem, candidates, lists);
      const targets = new Int32Array(items).map((_, item) => item);
      await regress(space, problem, lists, targets, EARLY);
      const bySource = await paced(transposing(space, lists), space.pacer);
      await paced(pruneRows(space, bySource, slots, { kept: weights }), space.pacer);
      return 0;
    },
    parameters: () => ({ weights, itemBiases, itemCounts, patched, strengthScale }),
  };
}

export const itemRidge = defineMethod({
  ...itemRidgeServing,
  title: 'A ridge regression for each item, on its neighbours',
  loss: 'none',
  defersUpdates: true,
  forget: recountTies,
  memory: (data, { candidates, neighbours }, threads) =>
    2 * sparseBytes(data) +
    weightsBytes(data, neighbours) +
    data.items * (44 * slotsFor(data, candidates) + 52) +
    threads * (13 * (data.items + 256) + 4 * data.users),

  train,

  update(context) {
    const { space, data, options, previous } = context;
    const { strengthScale } = previous;
    return patchOrTrain(
      context,
      { id: 'item-ridge', sweeps: 1, train: () => train(context) },
      async (changed, record) => {
        const rest = { itemBiases: tieBreakers(space, data), ...record, strengthScale };
        if (changed.members.length === 0)
          return { weights: grownSparse(space, previous.weights, data.items, data.items), ...rest };
        const matrix = await dampedMatrix(space, changed.rows, data.feedback, options, strengthScale);
        const patch = await regressChanged(
          space,
          ridgeProblem(space, matrix, options),
          changed,
          options.candidates,
          EARLY,
        );
        const weights = await patchWeights(space, previous.weights, changed.members, patch, options.neighbours);
        return { weights, ...rest };
      },
    );
  },
});
