// Alternating least squares: each item, then each user, is solved exactly with the other side fixed.
import type { Csr, Floats } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { type ValuesOf } from '../../serving/options.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { inOneMemory, type ShardableContext, type ShardableTrainer } from '../../training/sharding.js';
import { solveChanged } from '../common/least-squares-update.js';
import {
  leastSquaresParameters,
  penaltyStrength,
  penaltyWeight,
  STARTING_ERROR,
  type LeastSquaresParameters,
} from '../common/least-squares.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { randomFactors } from '../common/start.js';
import { standardizedStatistics, type SideStatistics } from '../common/statistics.js';
import { rootMean, rowErrors, type Side } from '../common/training-error.js';
import { alsOptions, alsServing } from './serving.js';

const STARTING_DEVIATION = 0.1;
/** Entries that an update may revisit for each new one. */
const UPDATE_EFFORT = 8;

interface WeightedSide extends Side {
  readonly weights: Floats;
}

interface HalfSweep {
  readonly settings: { readonly strength: number; readonly biasPenalty: number; readonly measures: boolean };
  readonly own: WeightedSide;
  readonly fixed: Side;
}

async function solveRows(
  space: Workspace,
  ratings: Csr,
  { settings, own, fixed }: HalfSweep,
): Promise<{ errors: Float64Array }> {
  const rank = own.factors.columns;
  await space.run(
    'solveRatingRows',
    balancedRanges(ratings, rank / 2),
    ratings,
    fixed.factors,
    fixed.biases,
    own.weights,
    settings.strength,
    settings.biasPenalty,
    own.factors,
    own.biases,
    space.scratch(space.kernels.normalEquationsScratch(rank + 1)),
  );
  return { errors: settings.measures ? (await rowErrors(space, ratings, own, fixed)).read() : new Float64Array() };
}

async function train({
  space,
  data,
  options,
  key,
  arrange,
}: ShardableContext<ValuesOf<typeof alsOptions>>): Promise<
  ShardableTrainer<LeastSquaresParameters, { error: number; strength: number }>
> {
  const units = unitsOf(space, data);
  const statistics = standardizedStatistics(space, data.matrix, units);
  const ratings = await arrange((rows) => uploadStandardized(space, rows, units), solveRows);
  const start = async (name: string, { counts }: SideStatistics): Promise<WeightedSide> => ({
    factors: await randomFactors(space, key(`${name} factors`), counts, options.rank, STARTING_DEVIATION),
    biases: space.floats(counts.length),
    weights: space.floats(Float32Array.from(counts, (count) => penaltyWeight(options, count))),
  });
  const sides = { user: await start('user', statistics.user), item: await start('item', statistics.item) };
  let error = STARTING_ERROR;
  let strength = 0;

  const solve = (side: 'user' | 'item', { factors, biases }: Side): ReturnType<typeof solveRows> =>
    ratings.update(side, {
      settings: { strength, biasPenalty: statistics[side].biasPenalty, measures: side === 'user' },
      own: sides[side],
      fixed: { factors, biases },
    });

  return {
    async sweep() {
      strength = penaltyStrength(options, error);
      await solve('item', sides.user);
      const { errors } = await solve('user', sides.item);
      error = rootMean(space, space.doubles(errors), data.entries);
      return error * units.view()[1];
    },
    parameters: () =>
      leastSquaresParameters(space, sides.user, sides.item, units, [
        strength,
        statistics.user.biasPenalty,
        statistics.item.biasPenalty,
      ]),
    state: () => ({ sides, progress: { error, strength } }),
    resume: (progress) => void ({ error, strength } = progress),
  };
}

export const als = defineMethod({
  ...alsServing,
  title: 'Alternating least squares with biases',
  citation:
    'Zhou, Wilkinson, Schreiber and Pan, "Large-Scale Parallel Collaborative Filtering for the Netflix Prize", AAIM 2008',
  loss: 'training RMSE',
  defersUpdates: true,
  memory: (data, options, threads) =>
    2 * sparseBytes(data) + entityBytes(data, options.rank + 4) + solverBytes(options.rank + 1, threads),
  train: (context) => train(inOneMemory(context)),
  sharding: { train, step: solveRows },
  update: (context) => solveChanged(context, UPDATE_EFFORT),
});
