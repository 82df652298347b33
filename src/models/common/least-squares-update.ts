import { balancedRanges } from '../../../bindings/ranges.js';
import { rowCounts } from '../../linalg/algebra.js';
import type { ChangedRows } from '../../training/changes.js';
import type { UpdateContext } from '../../training/method.js';
import {
  leastSquaresParameters,
  penaltyWeight,
  type LeastSquaresParameters,
  type PenaltyOptions,
} from './least-squares.js';
import { uploadStandardized } from './standardized.js';
import type { Side } from './training-error.js';
import { grownMatrix, grownValues, reviseMembers } from './updating.js';

/** Solves the changed users, then the changed items, exactly and with the other side fixed. */
export async function solveChanged(
  { space, data, options, previous, changes }: UpdateContext<PenaltyOptions, LeastSquaresParameters>,
  effort: number,
): Promise<LeastSquaresParameters> {
  const { units, penalties } = previous;
  const [strength, userBiasPenalty, itemBiasPenalty] = penalties.read();
  const users = {
    factors: grownMatrix(space, previous.userFactors, data.users),
    biases: grownValues(space, previous.userBiases, data.users),
  };
  const items = {
    factors: grownMatrix(space, previous.itemFactors, data.items),
    biases: grownValues(space, previous.itemBiases, data.items),
  };
  const rank = users.factors.columns;
  const scratch = space.scratch(space.kernels.normalEquationsScratch(rank + 1));

  const solve = ({ members, rows }: ChangedRows, own: Side, fixed: Side, biasPenalty: number): Promise<void> =>
    reviseMembers(space, members, own.factors, own.biases, (factors, biases) => {
      const ratings = uploadStandardized(space, rows, units);
      const weights = space.floats(
        Float32Array.from(rowCounts(rows.offsets), (count) => penaltyWeight(options, count)),
      );
      return space.run(
        'solveRatingRows',
        balancedRanges(ratings, rank / 2),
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
    });

  await solve(changes.changedRows('user', effort, rank / 2), users, items, userBiasPenalty);
  await solve(changes.changedRows('item', effort, rank / 2), items, users, itemBiasPenalty);
  return leastSquaresParameters(space, users, items, units, [strength, userBiasPenalty, itemBiasPenalty]);
}
