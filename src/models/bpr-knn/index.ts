// Bayesian personalised ranking with adaptive nearest neighbours. The score of item i for user u is
//
//   item       Σ c_il over u's other items l          C is symmetric, and has no cut-off
//   factored   the same, with C = HHᵀ
//   user       Σ c_uv over i's other users v
//
// LearnBPR draws a positive i and a negative j, and with x = x_ui − x_uj steps  θ += α (σ(−x) ∂x/∂θ − λθ)  on each θ
// in x. α is `learningRate`. λ is `positiveRegularization` in x_ui and for h_i, `negativeRegularization` in x_uj and for
// h_j, and `regularization` for the other h_l. The paper adds the penalty term, which would make the weights grow.
import { padded, type Csr, type Ints } from '../../../bindings/arrays.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { columnCounts, transposed } from '../../linalg/algebra.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod, type TrainingContext } from '../../training/method.js';
import { tieBreakers } from '../common/item-item/scorer.js';
import { randomFactors } from '../common/start.js';
import { typicalCounts } from '../common/typical-counts.js';
import { Epochs } from './epochs.js';
import { factoredLearner, MOST_BLOCKS, triangleLearner, type Learn } from './learners.js';
import { type BprKnnOptions } from './options.js';
import { uploadOnes, type BprKnnParameters } from './scorer.js';
import { bprKnnServing } from './serving.js';

/** The triangle then takes 800 MB, and so does the model file. */
const MOST_NODES = 20_000;
const STARTING_DEVIATION = 0.01;
const BATCH_WORTH_THREADS = 64;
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

async function formOf(
  { space, data, options, key }: TrainingContext<BprKnnOptions>,
  positives: Csr,
  triples: Ints,
): Promise<Form> {
  const betweenUsers = options.variant === 'user';
  const lists = betweenUsers ? transposed(space, positives) : positives;
  const lesson = { triples, lists, batched: options.batchSize > 1 };
  if (options.variant !== 'factored') {
    const similarities = space.floats(triangleCells(data, options));
    return { learn: await triangleLearner(space, lesson, betweenUsers, similarities), parameters: { similarities } };
  }
  const counts = columnCounts(space, positives);
  const itemFactors = await randomFactors(space, key('item factors'), counts, options.rank, STARTING_DEVIATION);
  return { learn: await factoredLearner(space, lesson, itemFactors), parameters: { itemFactors } };
}

export const bprKnn = defineMethod({
  ...bprKnnServing,
  title: 'Bayesian personalised ranking with learned similarities',
  citation:
    'Rendle, Freudenthaler, Gantner and Schmidt-Thieme, "BPR: Bayesian Personalized Ranking from Implicit Feedback", UAI 2009',
  loss: 'mean of −ln σ(x) over the triples drawn',
  memory(data, options, threads) {
    const { variant, rank, batchSize } = options;
    const own =
      variant === 'factored' ? (padded(data.items) + 3 * batchSize) * padded(rank) : triangleCells(data, options);
    const batch = batchSize > 1 ? entityBytes(data, MOST_BLOCKS + 1) + 4 * batchSize * (MOST_BLOCKS + 4) : 0;
    return 3 * sparseBytes(data) + entityBytes(data, 2 + 2 * threads) + batch + 4 * own;
  },
  work(data, { variant, rank, iterations }) {
    // A triple reads and moves a term for each entry of its lists.
    const terms = iterations * data.entries * typicalCounts(data)[variant === 'user' ? 'item' : 'user'];
    return {
      seconds: 1e-9 * terms * (variant === 'factored' ? 3 + 0.4 * rank : 18),
      shorten: `Lower iterations, which is ${iterations}, or use bpr, whose steps do not grow with the histories.`,
    };
  },
  worthThreads: (_, { batchSize }) => batchSize >= BATCH_WORTH_THREADS,

  async train(context) {
    const { space, data, options, key } = context;
    const itemBiases = tieBreakers(space, data);
    const positives = uploadOnes(space, data.matrix, data);
    const epochs = new Epochs(space, positives, options, options.batchSize > 1 ? options.batchSize : undefined);
    const { learn, parameters } = await formOf(context, positives, epochs.triples);
    return {
      async sweep(iteration) {
        let [total, draws] = [0, 0];
        for (const drawn of epochs.run(key('triples', iteration), iteration)) {
          total += await learn(drawn);
          draws += drawn.count;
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
