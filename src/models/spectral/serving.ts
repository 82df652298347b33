import type { Doubles, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import { defineServing } from '../../serving/definition.js';
import { iterations, rank, within, type ValuesOf } from '../../serving/options.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { doubles, floats, ints, matrix } from '../../serving/shapes.js';
import { explaining } from '../common/attribution.js';
import { boostOption, countPowers } from '../common/item-item/boost.js';
import type { PatchRecord } from '../common/item-item/changed.js';
import { uploadSignals } from '../common/item-item/signals.js';
import { scalingOption } from '../common/strengths.js';

/** A popular item in a history says less about a taste than a rare one. */
const HISTORY_POWER = -0.3;

const spectralOptions = {
  rank: rank(
    {
      rule: 'rows / 1,000, or 20,000,000 / items if that is less, in eights from 8 to 256',
      resolve: ({ items, entries }) => within(8 * Math.round(Math.min(entries / 1000, 2e7 / items) / 8), 8, 256),
    },
    [8, 512],
  ),
  iterations: iterations(5),
  popularityBoost: boostOption(0.4),
  scaling: scalingOption,
};

export type SpectralOptions = ValuesOf<typeof spectralOptions>;

export type SpectralParameters = PatchRecord & {
  readonly itemVectors: Matrix;
  /** The squared singular values, which only `update` reads. */
  readonly eigenvalues: Floats;
  readonly itemBiases: Floats;
  readonly strengthScale: Doubles;
};

/** A batch whose scores cost enough to share out among the workspace's threads. */
export interface ThreadedBatch extends UserBatch {
  scoreAllOnThreads(scores: Matrix): Promise<void>;
}

/** Each range of users reads all the item vectors once. */
const USERS_PER_RANGE = 16;

function spectralScorer(context: ScoringContext<SpectralOptions, SpectralParameters>): Scorer {
  const { space, data, options } = context;
  const { itemVectors, itemCounts, itemBiases, strengthScale } = context.parameters;
  const { kernels } = space;
  const boosts = countPowers(space, itemCounts, options.popularityBoost);
  const discounts = countPowers(space, itemCounts, HISTORY_POWER);

  function batch(histories: SparseRows): ThreadedBatch {
    const { rows } = histories;
    const signals = uploadSignals(space, histories, data.feedback, options.scaling, strengthScale);
    kernels.scaleEntries(signals, space.floats(rows).fill(1), discounts, false);
    const tastes = space.matrix(rows, options.rank);
    kernels.multiplySparse(0, rows, signals, itemVectors, tastes);
    return {
      scoreTerms() {
        const users = { userFactors: tastes, userBiases: space.floats(rows) };
        return [{ weight: 1, form: { ...users, itemFactors: itemVectors, itemBiases, offset: 0, scale: 1 }, boosts }];
      },
      scoreAll(scores) {
        if (rows === 1) kernels.dotEveryVector(tastes.cells, itemVectors, scores.cells);
        else kernels.multiplyByTranspose(0, rows, tastes, itemVectors, scores);
        kernels.boostScores(scores, boosts, itemBiases);
      },
      async scoreAllOnThreads(scores) {
        await space.run('multiplyByTranspose', evenRanges(rows, USERS_PER_RANGE), tastes, itemVectors, scores);
        kernels.boostScores(scores, boosts, itemBiases);
      },
      scoreEach: (items, scores) => kernels.scoreVectorPairs(tastes, itemVectors, boosts, itemBiases, items, scores),
      ...explaining(
        space,
        () => histories,
        (targets) => {
          const contributions = space.floats(signals.entries);
          kernels.attributeToVectors(signals, itemVectors, boosts, targets, contributions, space.floats(tastes.stride));
          return contributions;
        },
      ),
    };
  }

  return {
    // Users have no vectors, so they are compared by their rows.
    embeddings: { itemFactors: itemVectors, userFactors: space.matrix(0, 0) },
    users: (users) => batch(context.histories.of(users)),
    visitor: ({ history }) => batch(history),
  };
}

export const spectralServing = defineServing({
  id: 'spectral',
  task: 'ranking',
  options: spectralOptions,
  answers: ['explain'],
  needs: ['histories'],
  shapes: ({ items, options }) => ({
    itemVectors: matrix(items, options.rank),
    eigenvalues: floats(options.rank),
    itemCounts: floats(items),
    patched: ints(items, 0, 2),
    itemBiases: floats(items),
    strengthScale: doubles(2),
  }),
  scorer: spectralScorer,
});
