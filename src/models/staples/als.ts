// Alternating least squares: each item, then each user, is solved exactly with the other side fixed.
import { transposed } from '../../../bindings/algebra.js';
import type { Csr, Floats } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { iterations, rank } from '../../training/options.js';
import { margins, type Margin } from '../shared/margins.js';
import { unitsOf, uploadStandardized } from '../shared/standardized.js';
import { randomFactors } from '../shared/start.js';
import { trainingError, type Side } from '../shared/training-error.js';
import {
  leastSquaresParameters,
  leastSquaresScorer,
  penaltyOptions,
  penaltyStrength,
  penaltyWeight,
  STARTING_ERROR,
} from './least-squares.js';
import { solveChanged } from './least-squares-update.js';

const STARTING_DEVIATION = 0.1;
/** Entries that an update may revisit for each new one. */
const UPDATE_EFFORT = 8;

interface SolvedSide extends Side {
  readonly ratings: Csr;
  readonly weights: Floats;
  readonly biasPenalty: number;
}

export const als = defineMethod({
  id: 'als',
  title: 'Alternating least squares with biases',
  citation:
    'Zhou, Wilkinson, Schreiber and Pan, "Large-Scale Parallel Collaborative Filtering for the Netflix Prize", AAIM 2008',
  task: 'rating',
  loss: 'training RMSE',
  // With its bias, a row of rank 31 fills eight SIMD vectors exactly.
  options: { rank: rank(31), iterations: iterations(12), ...penaltyOptions(1.5) },
  memory: (data, options, threads) =>
    2 * sparseBytes(data) + entityBytes(data, options.rank + 4) + solverBytes(options.rank + 1, threads),

  async train({ space, data, options, key }) {
    const units = unitsOf(space, data);
    const byUser = uploadStandardized(space, data.matrix, units);
    const scratch = space.scratch(space.kernels.normalEquationsScratch(options.rank + 1));
    const side = async (name: string, ratings: Csr, { counts, biasPenalty }: Margin): Promise<SolvedSide> => ({
      ratings,
      biasPenalty,
      factors: await randomFactors(space, key(`${name} factors`), counts, options.rank, STARTING_DEVIATION),
      biases: space.floats(counts.length),
      weights: space.floats(Float32Array.from(counts, (count) => penaltyWeight(options, count))),
    });
    const { user, item } = margins(space, byUser);
    const users = await side('user', byUser, user);
    const items = await side('item', transposed(space, byUser), item);
    let error = STARTING_ERROR;
    let strength = 0;

    const solve = ({ ratings, weights, biasPenalty, factors, biases }: SolvedSide, fixed: Side): Promise<void> =>
      space.run(
        'solveRatingRows',
        balancedRanges(ratings, options.rank / 2),
        ratings,
        fixed.factors,
        fixed.biases,
        weights,
        strength,
        biasPenalty,
        factors,
        biases,
        scratch,
      );

    return {
      async sweep() {
        strength = penaltyStrength(options, error);
        await solve(items, users);
        await solve(users, items);
        error = await trainingError(space, byUser, users, items);
        return error * units.view()[1];
      },
      parameters: () =>
        leastSquaresParameters(space, users, items, units, [strength, users.biasPenalty, items.biasPenalty]),
    };
  },

  update: (context) => solveChanged(context, UPDATE_EFFORT),
  scorer: leastSquaresScorer,
});
