import type { Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { toFloats } from '../../linalg/elementwise.js';
import type { TrainingContext } from '../../training/method.js';
import { apply } from '../common/graph/operator.js';
import type { GralsParameters } from '../grals/scorer.js';
import { placeColdRows, type Factorization, type Side } from './factorization.js';
import { isFeatureKernel, type KpmfOptions } from './options.js';

const COLD_STEPS = 200;

/** With the cold rows at their fixed point. It works on a copy, so that validating does not change training. */
async function finished(space: Workspace, side: Side, rank: number): Promise<{ factors: Matrix; biases?: Floats }> {
  const { kernels } = space;
  const { bias } = side;
  const factors = space.matrix(side.rows.rows, rank);
  const biases = bias && space.floats(side.rows.rows);
  await space.scopeAsync(async () => {
    const rows = toFloats(space, side.rows);
    await placeColdRows(space, side, rows, COLD_STEPS);
    kernels.copyColumns(rows, 0, rank, factors, 0);
    if (!bias || !biases) return;
    kernels.readColumn(rows, bias.column, biases);
    kernels.shiftAndScale(biases, rows.rows, 0, bias.scale);
  });
  return { factors, biases };
}

/** The mean row sum of S: what holds a node near zero when its neighbours agree with it. */
function meanRowSum(space: Workspace, { prior, rows: { rows } }: Side): Promise<number> {
  return space.scopeAsync(async () => {
    const sums = space.matrix(rows, 1);
    await apply(space, prior.precision, space.matrix(rows, 1).write(new Float32Array(rows).fill(1)), sums);
    return space.kernels.sum(sums.cells, sums.cells.length) / rows;
  });
}

/** A visitor's prior is that of a typical user: one penalty towards zero, and one towards their neighbours' mean. */
export async function kpmfParameters(
  { space, data, options }: TrainingContext<KpmfOptions>,
  { units, users, items, noise }: Factorization,
): Promise<GralsParameters> {
  const [user, item] = [await finished(space, users, options.rank), await finished(space, items, options.rank)];
  const whole = users.strength(noise) * users.typicalPrecision;
  const ridge = Math.min(whole, users.strength(noise) * Math.max(0, await meanRowSum(space, users)));
  const { userGraph, userFeatures } = data.side;
  const described = userFeatures && (!userGraph || isFeatureKernel(options.kernel));
  return {
    userFactors: user.factors,
    itemFactors: item.factors,
    userBiases: user.biases,
    itemBiases: item.biases,
    units,
    userPrior: space.doubles([ridge, whole - ridge, users.bias?.scale ?? 0]),
    userFeatures: described ? space.csr(userFeatures.matrix) : undefined,
  };
}
