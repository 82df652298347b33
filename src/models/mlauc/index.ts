// Maximum local AUC. For m users, with h = max(0, 1 − u_i·v_p + u_i·v_q), it minimises
//
//   θ = 1/2m · Σ_i Σ_{p positive} g(p) φ(L_ip) + λ/2m · (‖U‖² + ‖V‖²),   L_ip = Σ_{q negative} g′(q) h²
//
// φ is `variant` and λ is `regularization`. With p̂ the share of users who have an item, g ∝ p̂^β and g′ ∝ (1 − p̂)^β,
// where β is `popularityPower`. A step moves one user and one item against sampled gradients: s_Y is `itemSamples` and
// s_W is `userSamples`. The model is the running average of the iterates.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import { eachOf, evenRanges } from '../../../bindings/ranges.js';
import { plural } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import { scaleColumns } from '../../linalg/columns.js';
import { copyInto } from '../../linalg/elementwise.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { truncatedSvd } from '../../linalg/svd.js';
import { uploadPositives } from '../../serving/histories.js';
import { within } from '../../serving/options.js';
import { entityBytes } from '../../training/memory.js';
import { defineMethod, type TrainingContext } from '../../training/method.js';
import { tieBreakers } from '../common/item-item/scorer.js';
import { randomFactors } from '../common/start.js';
import { Blocks } from './blocks.js';
import { itemWeights, objectiveOf, Pools, sideOf } from './objective.js';
import { type MlaucOptions } from './options.js';
import { mlaucServing } from './serving.js';

const STARTING_DEVIATION = 0.1;
const OVERSAMPLING = 16;
/** Fewer would leave a block hardly any pairs. */
const LEAST_ITEMS_PER_GROUP = 8;
/** Multiplications in one kernel call, after which the event loop gets a turn. */
const WORK_PER_CALL = 2 ** 24;
const STALLED_ITERATIONS = 3;

const groupCount = ({ users, items }: DataShape, { blocks }: MlaucOptions): number =>
  within(Math.floor(Math.min(users, items / LEAST_ITEMS_PER_GROUP)), 1, blocks);

async function startingFactors(
  { space, options, key }: TrainingContext<MlaucOptions>,
  positives: Csr,
): Promise<Matrix[]> {
  const { rank } = options;
  const counts = [rowCounts(positives.offsets.read()), columnCounts(space, positives)];
  if (options.start === 'random')
    return [
      await randomFactors(space, key('user factors'), counts[0], rank, STARTING_DEVIATION),
      await randomFactors(space, key('item factors'), counts[1], rank, STARTING_DEVIATION),
    ];
  const [users, items] = counts.map(({ length }) => space.matrix(length, rank));
  positives.values.fill(1);
  const values = await space.scopeAsync(() =>
    truncatedSvd(space, positives, users, items, { key: key('start'), oversampling: OVERSAMPLING }),
  );
  return [users, items].map((vectors) => scaleColumns(space, vectors, values.map(Math.sqrt)));
}

export const mlauc = defineMethod({
  ...mlaucServing,
  title: 'Maximum local AUC',
  citation: 'Dhanjal, Clémençon and Gaudel, "Collaborative Filtering with Localised Ranking", AAAI 2015',
  loss: 'the objective θ of the averaged factors, on a fixed sample',
  memory(data, options, threads) {
    const width = options.rank + OVERSAMPLING;
    const svdBytes = 2 * entityBytes(data, width) + 64 * width * width + threads * PRODUCT_BYTES_PER_THREAD;
    return (
      56 * data.entries +
      2 * entityBytes(data, options.rank) +
      entityBytes(data, 24 + 5 * groupCount(data, options)) +
      (options.start === 'svd' ? svdBytes : 0)
    );
  },
  work: ({ entries }, { iterations, rank, userSamples, itemSamples }) => ({
    seconds: 0.8e-9 * iterations * entries * userSamples * (rank + itemSamples),
    shorten: 'Lower iterations, userSamples or rank.',
  }),
  worthThreads: (data, options) => groupCount(data, options) > 1,

  async train(context) {
    const { space, data, options, key, note } = context;
    const { kernels } = space;
    const { rank, itemSamples, userSamples } = options;
    const groups = groupCount(data, options);
    if (groups < options.blocks)
      note(`mlauc used ${plural(groups, 'block')}, as there are too few users or items for more.`);
    const positives = uploadPositives(space, data.matrix, data);
    const [users, items] = await startingFactors(context, positives);
    const [userFactors, itemFactors] = [users, items].map((own) => copyInto(space, own, space.matrix(own.rows, rank)));
    const itemBiases = tieBreakers(space, data);
    const weights = itemWeights(space, columnCounts(space, positives), data.users, options.popularityPower);
    const blocks = new Blocks(space, positives, weights, groups, options);
    const objective = objectiveOf(space, blocks.pools, users, items, options);
    const [userSide, itemSide] = [
      sideOf(space, users, userFactors, options),
      sideOf(space, items, itemFactors, options),
    ];
    const monitor = objectiveOf(space, new Pools(space, positives, weights), userFactors, itemFactors, options);
    const scratch = space.scratch(kernels.aucScratch(rank));
    const steps = Math.ceil(positives.entries / (itemSamples * groups * groups));
    const stepsPerCall = Math.ceil(WORK_PER_CALL / (userSamples * itemSamples * (2 * rank + itemSamples)));
    let [previous, stalled] = [Infinity, 0];

    async function measure(): Promise<number> {
      const losses = space.doubles(data.users);
      await space.run('aucLosses', evenRanges(data.users), monitor, key('monitor'), losses, scratch);
      const squares = [userFactors, itemFactors].reduce(
        (sum, { cells }) => sum + kernels.dot(cells, cells, cells.length),
        0,
      );
      return (kernels.sumDoubles(losses, data.users) + options.regularization * squares) / (2 * data.users);
    }

    return {
      async sweep(iteration) {
        blocks.partition(key('user groups', iteration), key('item groups', iteration));
        for (let round = 0; round < groups; round++) {
          for (let first = 0; first < steps; first += stepsPerCall) {
            await space.run(
              'aucRound',
              eachOf(groups),
              objective,
              blocks.sampler,
              blocks.items.members,
              userSide,
              itemSide,
              key(`round ${round} from step ${first}`, iteration),
              round,
              first,
              Math.min(steps, first + stepsPerCall),
              scratch,
            );
          }
        }
        const loss = await measure();
        stalled = Math.abs(loss - previous) < options.tolerance * loss ? stalled + 1 : 0;
        return (previous = loss);
      },
      converged: () => stalled >= STALLED_ITERATIONS,
      parameters: () => ({ userFactors, itemFactors, itemBiases, ...weights }),
    };
  },
});
