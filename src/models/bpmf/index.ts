// Bayesian probabilistic matrix factorisation by Gibbs sampling, on standardised ratings:
//
//   y_ui ~ N(factors_u·factors_i + bias_u + bias_i + time terms, 1 / (τ · w_u · w_i))
//   (factors, bias) ~ N(Aᵀf, Λ⁻¹)        for users and for items, each side with its own A and Λ
//
// It adds three things to the paper: prior means regressed on features f (features.ts, prior.ts), a noise weight w
// for each user and item (side.ts), and time terms. Predictions are the mean over sweeps; no sample is kept.
import type { Csr, Floats } from '../../../bindings/arrays.js';
import { balancedRanges, eachOf, splitByCost } from '../../../bindings/ranges.js';
import { paced } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { transposing } from '../../linalg/algebra.js';
import { defineMethod } from '../../training/method.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { bpmfMemory } from './cost.js';
import { prefixed, type BpmfParameters } from './parameters.js';
import { hyperpriorScale, LEAST_VARIANCE } from './prior.js';
import { ProductAverage, stackWidth } from './product-average.js';
import { bpmfServing } from './serving.js';
import { Settling } from './settling.js';
import { ChainSide } from './side.js';
import { needsEveryFactor, serveSide } from './summary.js';
import { TimeTerms } from './time-terms.js';
import { updateBpmf } from './update.js';

const STARTING_NOISE_PRECISION = 1.5;
/**
 * Λ and w are not drawn in the first sweeps. The starting factors are small, and a prior fitted to them would keep them
 * so.
 */
const HELD_SWEEPS = 3;
/** Users are cut into this many shards, each with its own sums for the items, so that threads can share the work. */
const SHARDS = 8;

/** For each entry of the transpose, its position in `matrix`. */
function transposedPositions(space: Workspace, matrix: Csr, transpose: Csr): Floats {
  const positions = space.floats(matrix.entries);
  space.scope(() => {
    const numbered = space.csrOver(matrix.offsets, matrix.indices, space.floats(matrix.entries), matrix.columns);
    space.kernels.fillPositions(numbered.values, matrix.entries);
    space.kernels.transpose(
      numbered,
      space.csrOver(transpose.offsets, transpose.indices, positions, transpose.columns),
    );
  });
  return positions;
}

export const bpmf = defineMethod({
  ...bpmfServing,
  title: 'Bayesian probabilistic matrix factorisation',
  citation:
    'Salakhutdinov and Mnih, "Bayesian Probabilistic Matrix Factorization using Markov Chain Monte Carlo", ICML 2008',
  loss: 'training RMSE of the latest draw',
  defersUpdates: true,
  uses: { userFeatures: 'optional', itemFeatures: 'optional', userGraph: 'optional', itemGraph: 'optional' },
  updatesFeatures: true,
  whenSmooth: {},
  memory: bpmfMemory,
  worthThreads: ({ entries }) => entries >= 10_000,

  async train({ space, data, options, key, note }) {
    const { kernels } = space;
    const { rank, patternRank } = options;
    const { userFeatures, itemFeatures, userGraph, itemGraph } = data.side;
    const keyed =
      (owner: string, sweep = 0): KeyMaker =>
      (purpose) =>
        key(`${owner} ${purpose}`, sweep);
    const units = unitsOf(space, data);
    const byUser = uploadStandardized(space, data.matrix, units);
    const byItem = await paced(transposing(space, byUser), space.pacer);
    // The features of a side take several copies of a block of this size.
    await paced(space.touch(12 * patternRank * Math.max(data.users, data.items)), space.pacer);
    const users = await ChainSide.start(
      space,
      { ratings: byUser, opposite: byItem, table: userFeatures?.matrix, graph: userGraph, patternRank },
      rank,
      keyed('user'),
    );
    const items = await ChainSide.start(
      space,
      { ratings: byItem, opposite: byUser, table: itemFeatures?.matrix, graph: itemGraph, patternRank },
      rank,
      keyed('item'),
    );
    const times = new TimeTerms(space, data);
    if (options.timeTerms) await paced(times.start(), space.pacer);
    await space.pacer.pause();
    const positions = times.names.length > 0 ? transposedPositions(space, byUser, byItem) : undefined;
    if (positions) note(`bpmf has time terms for ${times.names.join(', ')}. Pass a time to predict to use them.`);
    await paced(space.touch(4 * stackWidth(rank, options.servedRank) * (data.users + data.items)), space.pacer);
    const average = new ProductAverage(space, data.users, data.items, rank, options.servedRank);
    const shards = space.ints(splitByCost(data.matrix.offsets, SHARDS));
    const settling = options.tolerance > 0 ? new Settling(space, users, items, key('settling')) : undefined;
    let hasSettled = false;
    let noisePrecision = STARTING_NOISE_PRECISION;
    let noiseVariances = 0;

    /** Draws the time terms, the weights and τ, and returns the RMSE of the draw. */
    async function drawNoise(iteration: number): Promise<number> {
      const residuals = space.uninitializedMatrix(1, data.entries).cells;
      const [userSquares, itemSquares] = [space.floats(data.users), space.floats(data.items)];
      const measure = (): Promise<void> =>
        space.run(
          'weightedResiduals',
          balancedRanges(byUser),
          byUser,
          users.handle,
          items.handle,
          residuals,
          userSquares,
        );
      await measure();
      if (positions) {
        times.draw(byUser, residuals, users.scaledWeights(noisePrecision), items.weights, keyed('time', iteration));
        kernels.permuteFloats(byUser.values, positions, data.entries, byItem.values);
        await measure();
      }
      const weighted = options.entityNoise && iteration >= HELD_SWEEPS;
      if (weighted) users.drawWeights(userSquares, noisePrecision, key('user weights', iteration));
      const [partials, totals] = [space.matrix(SHARDS, data.items), space.doubles(SHARDS)];
      await space.run('columnSquareShards', eachOf(SHARDS), byUser, shards, residuals, users.weights, partials, totals);
      kernels.addUpRows(partials, itemSquares);
      if (weighted) items.drawWeights(itemSquares, noisePrecision, key('item weights', iteration));
      const squares = kernels.dot(itemSquares, items.weights, data.items) + LEAST_VARIANCE * data.entries;
      const draw = space.floats(1);
      kernels.fillGamma(
        key('noise', iteration),
        1 + data.entries / 2,
        hyperpriorScale(noisePrecision) + squares / 2,
        draw,
        1,
      );
      [noisePrecision] = draw.view();
      return Math.sqrt(kernels.sumDoubles(totals, SHARDS) / data.entries) * units.view()[1];
    }

    /** Until the burn-in ends, each sweep replaces the last, so that there is always a model to give. */
    async function keep(restart: boolean): Promise<void> {
      if (restart) {
        average.restart();
        noiseVariances = 0;
        for (const sums of [users, items].flatMap((side) => Object.values(side.sums))) sums.fill(0);
      }
      await average.add(users.means, items.factors);
      await users.addToSums(items);
      await items.addToSums(users);
      times.addToSums(restart);
      noiseVariances += 1 / noisePrecision;
      settling?.add(restart);
      hasSettled = settling !== undefined && settling.error * noisePrecision < options.tolerance;
    }

    return {
      warmUp: options.burnIn,
      async sweep(iteration) {
        const isHeld = iteration < HELD_SWEEPS;
        await items.draw(users, noisePrecision, keyed('item', iteration), isHeld, options.overRelaxation);
        await users.draw(items, noisePrecision, keyed('user', iteration), isHeld, options.overRelaxation);
        const error = await space.scopeAsync(() => drawNoise(iteration));
        await keep(iteration <= options.burnIn);
        return error;
      },
      converged: () => hasSettled,

      async parameters(): Promise<BpmfParameters> {
        const sweeps = average.count;
        const mean = await average.mean();
        const timed = times.parameters(sweeps);
        const user = { chain: users, factors: mean.users, usualEffects: timed.userUsualEffects };
        const item = { chain: items, factors: mean.items, usualEffects: timed.itemUsualEffects };
        const servedUsers = await serveSide(space, user, item, mean.values, sweeps);
        const servedItems = await serveSide(space, item, user, mean.values, sweeps);
        if (
          (hasSettled || sweeps + options.burnIn >= options.iterations) &&
          needsEveryFactor(space, mean.values, rank, [servedUsers, servedItems])
        )
          note(`Every factor of bpmf stands well above the noise, so a rank over ${rank} may fit better.`);
        return {
          ...prefixed('user', servedUsers),
          ...prefixed('item', servedItems),
          ...timed,
          featureMap: servedUsers.featureMap,
          itemFeatureMap: servedItems.featureMap,
          hasUserSideData: space.ints([userFeatures || userGraph ? 1 : 0]),
          noiseVariance: space.doubles([noiseVariances / sweeps]),
          units,
        };
      },
    };
  },

  update: updateBpmf,
});
