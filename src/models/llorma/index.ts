// Local low-rank matrix approximation. Each anchor (a_t, b_t) has its own factorisation UᵗVᵗᵀ, and
//
//   ŷ_ij = Σ_t w_t(i, j) · Uᵗ_i·Vᵗ_j / Σ_t w_t(i, j),      w_t(i, j) = K(d(a_t, i)) · K(d(b_t, j)).
//
// The paper's q is `anchors`, r `rank`, h `bandwidth`, μ `learningRate`, λ `regularization`, T `iterations` and
// ε `tolerance`. docs/reproductions.md lists the departures.
import { type Csr, type Floats, type Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges, splitByCost } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount, plural } from '../../base/wording.js';
import { offsetsOf } from '../../data/interactions.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import { defineMethod, type TrainingContext } from '../../training/method.js';
import { blockCount, BlockGrid } from '../common/grid.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { chooseAnchors } from './anchors.js';
import { fitBase } from './base.js';
import { checkPointwiseCost, llormaMemory, llormaWork, worthThreads } from './cost.js';
import { descent } from './descent.js';
import { groupCount, localSide, type LocalSide, type LocalTrainer, type Sides } from './local-side.js';
import { leastNuclearNorm } from './nuclear.js';
import { type Options } from './options.js';
import type { Parameters } from './parameters.js';
import { forgetAnchors } from './privacy.js';
import { llormaServing } from './serving.js';
import { fillStart, uncentredUnits } from './start.js';
import { densePoints, fillWeights } from './weights.js';

type Context = TrainingContext<Options>;

/** In deviations. The starting factors give less than this. */
const DIVERGED_ERROR = 10;

/** The features that stand in for the base model's factors in distances. */
function featurePoints({ space, data, options, note }: Context): Partial<Sides<Matrix>> {
  const { userFeatures, itemFeatures } = data.side;
  const given = userFeatures ?? itemFeatures;
  if (options.distance === 'factors') {
    if (given) note('llorma ignored the features, since distance is "factors".');
    return {};
  }
  if (!given)
    throw new LowrankError('MISSING_DATA', 'llorma with distance "features" needs userFeatures or itemFeatures.');
  return {
    user: userFeatures && densePoints(space, userFeatures.matrix),
    item: itemFeatures && densePoints(space, itemFeatures.matrix),
  };
}

async function noteCoverage(
  { space, data, options, note }: Context,
  ratings: Csr,
  sides: Sides<LocalSide>,
): Promise<void> {
  const counts = space.doubles(ratings.rows);
  await space.run('countUncovered', balancedRanges(ratings), ratings, sides.user.weights, sides.item.weights, counts);
  const uncovered = space.kernels.sumDoubles(counts, ratings.rows);
  if (uncovered === 0) return;
  const fallback = options.fallback === 'base' ? 'the base model' : 'the middle of the scale';
  note(
    `llorma’s anchors leave ${formatCount(uncovered)} of ${plural(data.entries, 'rating')} uncovered, and such cells get ${fallback}. Raise bandwidth or anchors to cover more.`,
  );
}

async function weightedFactors(space: Workspace, { weights, handle }: LocalSide, rank: number): Promise<Matrix> {
  const weighted = space.matrix(weights.rows, weights.columns * rank);
  await space.run('weighLocalFactors', evenRanges(weights.rows), handle, weighted);
  return weighted;
}

/** For `pointwise`, whose models are trained later: a few are trained now, in one sweep, so that too long a step is cut. */
function inOneSweep({ sweep }: LocalTrainer, iterations: number): LocalTrainer {
  return {
    converged: () => true,
    async sweep() {
      let error = 0;
      for (let iteration = 0; iteration < iterations && Number.isFinite(error); iteration++)
        error = await sweep(iteration);
      return error;
    },
  };
}

export const llorma = defineMethod({
  ...llormaServing,
  title: 'Local low-rank matrix approximation',
  citation: 'Lee, Kim, Lebanon, Singer and Bengio, "LLORMA: Local Low-Rank Matrix Approximation", JMLR 2016',
  loss: 'weighted training RMSE of the local models, or for global that of their blend',
  forget: forgetAnchors,
  needsUsers: ({ variant }) => (variant === 'pointwise' ? undefined : 'its anchors are users'),
  uses: { userFeatures: 'optional', itemFeatures: 'optional' },
  memory: llormaMemory,
  work: llormaWork,
  worthThreads,

  async train(context) {
    const { space, data, options, key } = context;
    const { rank, variant } = options;
    if (options.solver === 'thresholding' && variant !== 'nuclear')
      context.note(`llorma ignored solver, since variant is "${variant}".`);
    if (variant === 'pointwise') checkPointwiseCost(context);
    const features = featurePoints(context);
    const baseUnits = uncentredUnits(space, data);
    const ratings = uploadStandardized(space, data.matrix, baseUnits);
    const itemCounts = columnCounts(space, ratings);
    const flags = (counts: Int32Array): Floats => space.floats(counts.map(Math.sign));
    const rated = { user: flags(rowCounts(data.matrix.offsets)), item: flags(itemCounts) };
    const grid = new BlockGrid(space, ratings, blockCount(data.entries));
    await grid.fill(splitByCost(offsetsOf(itemCounts), grid.blocks));
    await space.run('shuffleGrid', grid.ranges, key('order'), grid.cells);

    const base = await fitBase(context, grid, rated);
    const points = { user: features.user ?? base.user, item: features.item ?? base.item };
    const anchors = await chooseAnchors(context, points);

    async function start(name: 'user' | 'item', bandwidth: number): Promise<LocalSide> {
      const side = localSide(space, space.matrix(points[name].rows, options.anchors), rank);
      await fillWeights(space, points[name], anchors[name], options.kernel, bandwidth, side.weights);
      space.kernels.scaleRows(side.weights, rated[name]);
      const size = side.weights.rows * side.factors.stride;
      for (let group = 0; group < groupCount(options.anchors); group++) {
        fillStart(space, key(`local ${name}s`, group), side.factors.cells.part(group * size, size), rank);
        if (space.pacer.due) await space.pacer.pause();
      }
      return side;
    }
    const sides = { user: await start('user', options.bandwidth), item: await start('item', options.itemBandwidth) };
    if (variant !== 'pointwise') await space.scopeAsync(() => noteCoverage(context, ratings, sides));

    // A nuclear norm shrinks towards zero, which should therefore be the mean rating.
    const units = variant === 'nuclear' ? unitsOf(space, data) : baseUnits;
    const trainer =
      variant === 'nuclear'
        ? leastNuclearNorm(context, uploadStandardized(space, data.matrix, units), sides, options.residual * base.error)
        : descent(context, grid, sides);
    const { sweep, converged, ridges } = variant === 'pointwise' ? inOneSweep(trainer, options.iterations) : trainer;

    return {
      converged,
      async sweep(iteration) {
        const error = Math.sqrt(await sweep(iteration));
        return error < DIVERGED_ERROR ? error * units.view()[1] : NaN;
      },
      async parameters(): Promise<Parameters> {
        const common = { units, baseUserFactors: base.user, baseItemFactors: base.item, baseUnits };
        if (variant === 'pointwise') return { ...common, userPoints: features.user, itemPoints: features.item };
        return {
          userWeights: sides.user.weights,
          itemWeights: sides.item.weights,
          weightedUserFactors: await weightedFactors(space, sides.user, rank),
          weightedItemFactors: await weightedFactors(space, sides.item, rank),
          ...common,
          [features.user ? 'anchorFeatures' : 'anchorFactors']: anchors.user,
          ridges,
        };
      },
    };
  },
});
