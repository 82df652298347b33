// Bayesian personalised ranking with adaptive nearest neighbours. The score of item i for user u is
//
//   item       Σ c_il over u's other items l          C is symmetric, and has no cut-off
//   factored   the same, with C = HHᵀ
//   user       Σ c_uv over i's other users v
//
// LearnBPR draws a positive i and a negative j, and with x = x_ui − x_uj steps  θ += α (σ(−x) ∂x/∂θ − λθ)  on each θ
// in x. α is `learningRate`. λ is `positiveRegularization` in x_ui and for h_i, `negativeRegularization` in x_uj and for
// h_j, and `regularization` for the other h_l. The paper adds the penalty term, which would make the weights grow.
import { padded, type Csr } from '../../../bindings/arrays.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { columnCounts, transposed } from '../../linalg/algebra.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod, type TrainingContext } from '../../training/method.js';
import { tieBreakers } from '../common/item-item/scorer.js';
import { randomFactors } from '../common/start.js';
import { Epochs, type Learn } from './epochs.js';
import { type BprKnnOptions } from './options.js';
import { uploadOnes, type BprKnnParameters } from './scorer.js';
import { bprKnnServing } from './serving.js';

/** The triangle then takes 800 MB, and so does the model file. */
const MOST_NODES = 20_000;
const STARTING_DEVIATION = 0.01;
/** Long histories can make the factors swing without overflowing. A loss above that of guessing counts as divergence. */
const RUNAWAY_LOSS = 1;

function triangleCells(data: DataShape, { variant }: BprKnnOptions): number {
  const nodes = variant === 'user' ? data.users : data.items;
  if (nodes <= MOST_NODES) return (nodes * (nodes + 1)) / 2;
  throw new LowrankError(
    'TOO_LARGE',
    `bpr-knn takes at most ${formatCount(MOST_NODES)} ${variant}s, not ${formatCount(nodes)}, because it keeps a ` +
      'similarity for every pair. Use variant "factored".',
  );
}

interface Form {
  readonly learn: Learn;
  readonly parameters: Omit<BprKnnParameters, 'itemBiases'>;
}

function triangleForm({ space, data, options }: TrainingContext<BprKnnOptions>, positives: Csr): Form {
  const betweenUsers = options.variant === 'user';
  const lists = betweenUsers ? transposed(space, positives) : positives;
  const [similarities, scratch] = [space.floats(triangleCells(data, options)), space.floats(2 * padded(lists.columns))];
  return {
    learn: (triples, count, rates) =>
      space.kernels.stepSimilarities(triples, count, rates, lists, betweenUsers, false, similarities, scratch),
    parameters: { similarities },
  };
}

async function factoredForm({ space, options, key }: TrainingContext<BprKnnOptions>, positives: Csr): Promise<Form> {
  const counts = columnCounts(space, positives);
  const itemFactors = await randomFactors(space, key('item factors'), counts, options.rank, STARTING_DEVIATION);
  const scratch = space.floats(2 * itemFactors.stride);
  return {
    learn: (triples, count, rates) =>
      space.kernels.stepFactoredSimilarities(triples, count, rates, positives, itemFactors, scratch),
    parameters: { itemFactors },
  };
}

export const bprKnn = defineMethod({
  ...bprKnnServing,
  title: 'Bayesian personalised ranking with learned similarities',
  citation:
    'Rendle, Freudenthaler, Gantner and Schmidt-Thieme, "BPR: Bayesian Personalized Ranking from Implicit Feedback", UAI 2009',
  loss: 'mean of −ln σ(x) over the triples drawn',
  memory: (data, options) =>
    3 * sparseBytes(data) +
    entityBytes(data, 4) +
    4 * (options.variant === 'factored' ? padded(data.items) * padded(options.rank) : triangleCells(data, options)),
  worthThreads: () => false,

  async train(context) {
    const { space, data, options, key } = context;
    const itemBiases = tieBreakers(space, data);
    const positives = uploadOnes(space, data.matrix, data);
    const { learn, parameters } = await (options.variant === 'factored' ? factoredForm : triangleForm)(
      context,
      positives,
    );
    const epochs = new Epochs(space, positives, options, learn);
    return {
      async sweep(iteration) {
        let [total, draws] = [0, 0];
        for (const { count, loss } of epochs.run(key('triples', iteration), iteration)) {
          total += loss;
          draws += count;
          await space.pacer.pause();
        }
        const loss = total / Math.max(1, draws);
        if (!parameters.itemFactors) return loss;
        space.kernels.flushTiny(0, data.items, parameters.itemFactors);
        return loss > RUNAWAY_LOSS ? NaN : loss;
      },
      parameters: (): BprKnnParameters => ({ ...parameters, itemBiases }),
    };
  },
});
