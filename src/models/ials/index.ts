// Implicit ALS. Every cell counts: an observed one pulls its score to 1 with confidence 1 + α · strength,
// and the others pull theirs to 0 with confidence 1.
//
//   Σ_all cells c_ui (observed_ui − x_u·y_i)²  +  λ Σ weight(n) ‖x‖²
//
// α is `confidence` and λ is `regularization`. The last sum runs over users and items, each with n rows.
import type { Csr, DenseRows, Floats, Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges, splitByCost } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { crossProduct, crossProductBytes, matrixFrom, rowCounts } from '../../linalg/algebra.js';
import { symmetricEigen } from '../../linalg/eigen.js';
import { diagonalOf } from '../../linalg/elementwise.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { inOneMemory, type BySide, type ShardableContext, type ShardableTrainer } from '../../training/sharding.js';
import { randomFactors } from '../common/start.js';
import { strengthUnits } from '../common/strengths.js';
import { grownMatrix, reviseMembers } from '../common/updating.js';
import type { IalsOptions } from './options.js';
import { ialsServing, type IalsParameters } from './serving.js';
import { penalties, uploadWeights } from './weights.js';

const GRADIENT_STEPS = 3;
/** With a diagonal Gram matrix, these go as far as the three do without. */
const DIAGONAL_STEPS = 2;
/** Once the factors have found their places, one step keeps up, if the entries weigh little beside the Gram matrix. */
const [SETTLING_SWEEPS, MILD_CONFIDENCE] = [4, 5];
/** Past this, finding the eigenvectors holds the event loop for too long. */
const MOST_DIAGONALIZED_RANK = 192;
/** More than in training, because new users and items start from nothing. */
const UPDATE_STEPS = 8;
/** Entries revisited for each new row. A user's list depends more on their own factors than on any one item's. */
const UPDATE_EFFORT = { user: 40, item: 10 };
/** When the fixed factors outgrow the cache, the kernel loads each once for all rows of a range. Few, large ranges then pay. */
const SHARING_RANGES = 32;
const STARTING_DEVIATION = 0.01;

interface Side {
  readonly factors: Matrix;
  readonly penalties: Floats;
}

interface HalfSweep {
  /** Conjugate-gradient steps, or none for an exact solve. */
  readonly settings: { readonly steps: number };
  readonly own: Side;
  readonly fixed: { readonly factors: Matrix };
  /** The fixed side's Gram matrix, unless it is diagonal. */
  readonly common: { readonly gram?: Matrix; readonly diagonal: Floats };
}

async function halfSweep(
  space: Workspace,
  options: IalsOptions,
  steps: number,
  own: Side,
  fixed: Matrix,
): Promise<HalfSweep> {
  const gram = await crossProduct(space, fixed, fixed, space.matrix(options.rank, options.rank));
  return {
    settings: { steps: options.solver === 'cholesky' ? 0 : steps },
    own,
    fixed: { factors: fixed },
    common: { gram, diagonal: space.floats(diagonalOf(gram)) },
  };
}

/**
 * Turns both sides to the eigenvectors of the Gram matrix, which changes no score and no penalty. That matrix is then
 * diagonal, so it costs a row nothing, and it preconditions the steps.
 */
async function diagonalized(space: Workspace, half: HalfSweep, steps: number): Promise<HalfSweep> {
  const gram = half.common.gram!;
  if (half.settings.steps === 0 || gram.rows > MOST_DIAGONALIZED_RANK) return half;
  // The loop reports a fit that has diverged.
  if (!space.kernels.allFinite(gram.cells, gram.cells.length)) return half;
  const rotation = space.matrix(gram.rows, gram.columns);
  const diagonal = space.floats(symmetricEigen(space, gram, rotation).map((value) => Math.max(0, value)));
  const scratch = space.scratch(4 * gram.stride);
  for (const { factors } of [half.own, half.fixed])
    await space.run('multiplyInPlace', evenRanges(factors.rows), factors, rotation, scratch);
  return { ...half, settings: { steps }, common: { diagonal } };
}

/** Returns each row's share of the objective, which leaves out the penalty on the fixed side. */
async function solveRows(space: Workspace, weights: Csr, half: HalfSweep): Promise<{ losses: Float64Array }> {
  const { kernels } = space;
  const { factors, penalties } = half.own;
  const [{ steps }, { gram = null, diagonal }, fixed] = [half.settings, half.common, half.fixed.factors];
  const scratch = space.scratch(
    Math.max(steps === 0 ? kernels.normalEquationsScratch(fixed.columns) : 0, kernels.refineImplicitScratch(fixed)),
  );
  const ranges = balancedRanges(weights, fixed.columns / 8);
  const losses = space.doubles(weights.rows);
  if (steps === 0) await space.run('solveImplicitRows', ranges, weights, fixed, gram!, penalties, factors, scratch);
  const groups = kernels.outgrowsCache(fixed)
    ? splitByCost(weights.offsets.view(), SHARING_RANGES, fixed.columns / 8)
    : ranges;
  await space.run(
    'refineImplicitRows',
    groups,
    weights,
    fixed,
    gram,
    diagonal,
    penalties,
    steps,
    factors,
    losses,
    scratch,
  );
  return { losses: losses.read() };
}

/** `earlier` holds the factors of a fit on much the same rows. */
export async function trainIals(
  { space, data, options, key, arrange }: ShardableContext<IalsOptions>,
  earlier?: BySide<DenseRows>,
): Promise<ShardableTrainer<IalsParameters>> {
  const { kernels } = space;
  const strengthScale = strengthUnits(space, data, options.scaling);
  const weights = await arrange((rows) => uploadWeights(space, rows, data, options, strengthScale), solveRows);
  const start = async (name: 'user' | 'item', counts: Int32Array): Promise<Side> => ({
    factors: earlier
      ? matrixFrom(space, earlier[name])
      : await randomFactors(space, key(`${name} factors`), counts, options.rank, STARTING_DEVIATION),
    penalties: penalties(space, counts, data.entries / counts.length, options),
  });
  const sides = { user: await start('user', weights.counts.user), item: await start('item', weights.counts.item) };
  const solve = (side: 'user' | 'item', fixed: Side, steps: number): ReturnType<typeof solveRows> =>
    space.scopeAsync(async () =>
      weights.update(
        side,
        await diagonalized(space, await halfSweep(space, options, GRADIENT_STEPS, sides[side], fixed.factors), steps),
      ),
    );

  return {
    async sweep(iteration) {
      const isMild = options.scaling !== 'linear' && options.confidence <= MILD_CONFIDENCE;
      const steps = isMild && iteration >= SETTLING_SWEEPS && iteration < options.iterations - 1 ? 1 : DIAGONAL_STEPS;
      await solve('item', sides.user, steps);
      const { losses } = await solve('user', sides.item, steps);
      const objective = kernels.sumDoubles(space.doubles(losses), losses.length);
      const norms = space.floats(data.items);
      kernels.squaredNorms(sides.item.factors, norms);
      return (objective + kernels.dot(norms, sides.item.penalties, data.items)) / data.entries;
    },
    parameters: () => ({ userFactors: sides.user.factors, itemFactors: sides.item.factors, strengthScale }),
    state: () => ({ sides }),
  };
}

export const ials = defineMethod({
  ...ialsServing,
  title: 'Implicit alternating least squares',
  citation: 'Hu, Koren and Volinsky, "Collaborative Filtering for Implicit Feedback Datasets", ICDM 2008',
  loss: 'objective per row',
  defersUpdates: true,
  memory: (data, options, threads) =>
    2 * sparseBytes(data) +
    entityBytes(data, options.rank + 4) +
    crossProductBytes(options.rank) +
    solverBytes(options.rank, threads + 1) +
    threads * Math.min(2 ** 21, entityBytes(data, options.rank) / 4),

  train: (context) => trainIals(inOneMemory(context)),
  sharding: { train: (context) => trainIals(context), step: solveRows },

  /** Refits the changed users, then the changed items, with the other side fixed. */
  async update({ space, data, options, previous, changes }) {
    const { strengthScale } = previous;
    const userFactors = grownMatrix(space, previous.userFactors, data.users);
    const itemFactors = grownMatrix(space, previous.itemFactors, data.items);
    for (const [role, own, fixed] of [
      ['user', userFactors, itemFactors],
      ['item', itemFactors, userFactors],
    ] as const) {
      const { members, rows } = changes.changedRows(role, UPDATE_EFFORT[role]);
      await reviseMembers(space, members, own, undefined, async (factors) => {
        const weights = uploadWeights(space, rows, data, options, strengthScale);
        const side = {
          factors,
          penalties: penalties(space, rowCounts(rows.offsets), data.entries / own.rows, options),
        };
        await solveRows(space, weights, await halfSweep(space, options, UPDATE_STEPS, side, fixed));
      });
    }
    return { userFactors, itemFactors, strengthScale };
  },
});
