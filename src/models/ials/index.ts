// Implicit ALS. Every cell counts: an observed one pulls its score to 1 with confidence 1 + α · strength,
// and the others pull theirs to 0 with confidence 1.
//
//   Σ_all cells c_ui (observed_ui − x_u·y_i)²  +  λ Σ weight(n) ‖x‖²
//
// α is `confidence` and λ is `regularization`. The last sum runs over users and items, each with n rows.
import type { Csr, Doubles, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges, splitByCost } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickSparseRows } from '../../data/interactions.js';
import type { DataShape } from '../../data/observations.js';
import { crossProduct, crossProductBytes, crossProductSync, rowCounts } from '../../linalg/algebra.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import type { UserBatch } from '../../serving/scorer.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { choice, iterations, number, rank, regularization, rounded, type ValuesOf } from '../../training/options.js';
import { inOneMemory, type ShardableContext, type ShardableTrainer } from '../../training/sharding.js';
import { addUpTo, explaining } from '../common/attribution.js';
import { randomFactors } from '../common/start.js';
import { scalingOption, strengthUnits, uploadStrengths } from '../common/strengths.js';
import { grownMatrix, reviseMembers } from '../common/updating.js';

const GRADIENT_STEPS = 3;
/** More than in training, because new users and items start from nothing. */
const UPDATE_STEPS = 8;
/** Entries revisited for each new row. A user's list depends more on their own factors than on any one item's. */
const UPDATE_EFFORT = { user: 40, item: 10 };
/** When the fixed factors outgrow the cache, the kernel loads each once for all rows of a range. Few, large ranges then pay. */
const SHARING_RANGES = 32;
const STARTING_DEVIATION = 0.01;
/** Entities with few rows are shrunk as if they had this many more. */
const EXTRA_ROWS = 50;

/** The penalty removes directions weaker than itself. This is half the strength of those that chance alone makes. */
function noiseLevel({ users, items, entries }: DataShape, confidence: number): number {
  return 0.5 * (1 + confidence) * (Math.sqrt(entries / users) + Math.sqrt(entries / items));
}

const schema = {
  rank: rank(64, [16, 256]),
  iterations: iterations(15),
  confidence: number({
    description: 'Extra weight of a typical observed cell over an unobserved one',
    min: 0,
    max: 1e6,
    default: 3,
    search: [0.5, 50],
  }),
  regularization: regularization(
    'Penalty on the factors of an entity with the average number of rows',
    {
      rule: '(1 + confidence) · (√(rows / users) + √(rows / items)) / 2',
      resolve: (data, { confidence }) => rounded(noiseLevel(data, Number(confidence))),
    },
    [1, 300],
  ),
  penalty: choice({
    description: 'How the penalty grows with an entity’s n rows: as √n, or not at all',
    choices: ['adaptive', 'flat'],
    default: 'adaptive',
  }),
  scaling: scalingOption,
  solver: choice({
    description: 'Three conjugate-gradient steps for each row, or an exact solve',
    choices: ['conjugate-gradients', 'cholesky'],
    default: 'conjugate-gradients',
  }),
};

interface Side {
  readonly factors: Matrix;
  readonly penalties: Floats;
}

type Options = ValuesOf<typeof schema>;

function penalties(space: Workspace, counts: Int32Array, meanCount: number, options: Options): Floats {
  const weight = (count: number): number =>
    options.penalty === 'flat' ? 1 : Math.sqrt((count + EXTRA_ROWS) / (meanCount + EXTRA_ROWS));
  return space.floats(Float32Array.from(counts, (count) => options.regularization * weight(count)));
}

/** α · strength for each entry. */
function uploadWeights(
  space: Workspace,
  matrix: SparseRows,
  { feedback }: DataShape,
  options: Options,
  units: Doubles,
): Csr {
  const weights = uploadStrengths(space, matrix, feedback, options.scaling, units);
  space.kernels.shiftAndScale(weights.values, weights.values.length, 0, options.confidence);
  return weights;
}

interface HalfSweep {
  /** Conjugate-gradient steps, or none for an exact solve. */
  readonly settings: { readonly steps: number };
  readonly own: Side;
  readonly fixed: { readonly factors: Matrix };
  readonly common: { readonly gram: Matrix };
}

async function halfSweep(
  space: Workspace,
  options: Options,
  steps: number,
  own: Side,
  fixed: Matrix,
): Promise<HalfSweep> {
  const gram = await crossProduct(space, fixed, fixed, space.matrix(options.rank, options.rank));
  return {
    settings: { steps: options.solver === 'cholesky' ? 0 : steps },
    own,
    fixed: { factors: fixed },
    common: { gram },
  };
}

/** Returns each row's share of the objective, which leaves out the penalty on the fixed side. */
async function solveRows(space: Workspace, weights: Csr, half: HalfSweep): Promise<{ losses: Float64Array }> {
  const { kernels } = space;
  const { factors, penalties } = half.own;
  const [{ steps }, { gram }, fixed] = [half.settings, half.common, half.fixed.factors];
  const scratch = space.scratch(
    Math.max(steps === 0 ? kernels.normalEquationsScratch(gram.columns) : 0, kernels.refineImplicitScratch(fixed)),
  );
  const ranges = balancedRanges(weights, gram.columns / 2);
  const losses = space.doubles(weights.rows);
  if (steps === 0) await space.run('solveImplicitRows', ranges, weights, fixed, gram, penalties, factors, scratch);
  const groups = kernels.outgrowsCache(fixed)
    ? splitByCost(weights.offsets.view(), SHARING_RANGES, gram.columns / 2)
    : ranges;
  await space.run('refineImplicitRows', groups, weights, fixed, gram, penalties, steps, factors, losses, scratch);
  return { losses: losses.read() };
}

async function train({
  space,
  data,
  options,
  key,
  arrange,
}: ShardableContext<Options>): Promise<
  ShardableTrainer<{ userFactors: Matrix; itemFactors: Matrix; strengthScale: Doubles }>
> {
  const { kernels } = space;
  const strengthScale = strengthUnits(space, data, options.scaling);
  const weights = await arrange((rows) => uploadWeights(space, rows, data, options, strengthScale), solveRows);
  const start = async (name: string, counts: Int32Array): Promise<Side> => ({
    factors: await randomFactors(space, key(`${name} factors`), counts, options.rank, STARTING_DEVIATION),
    penalties: penalties(space, counts, data.entries / counts.length, options),
  });
  const sides = { user: await start('user', weights.counts.user), item: await start('item', weights.counts.item) };
  const solve = (side: 'user' | 'item', fixed: Side): ReturnType<typeof solveRows> =>
    space.scopeAsync(async () =>
      weights.update(side, await halfSweep(space, options, GRADIENT_STEPS, sides[side], fixed.factors)),
    );

  return {
    async sweep() {
      await solve('item', sides.user);
      const { losses } = await solve('user', sides.item);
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
  id: 'ials',
  title: 'Implicit alternating least squares',
  citation: 'Hu, Koren and Volinsky, "Collaborative Filtering for Implicit Feedback Datasets", ICDM 2008',
  task: 'ranking',
  loss: 'objective per row',
  options: schema,
  memory: (data, options, threads) =>
    2 * sparseBytes(data) +
    entityBytes(data, options.rank + 4) +
    crossProductBytes(options.rank) +
    solverBytes(options.rank, threads + 1) +
    threads * Math.min(2 ** 21, entityBytes(data, options.rank) / 4),

  train: (context) => train(inOneMemory(context)),
  sharding: { train, step: solveRows },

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

  scorer(context) {
    const { space, data, options, parameters } = context;
    const { kernels } = space;
    const { itemFactors, strengthScale } = parameters;
    const gram = crossProductSync(space, itemFactors, itemFactors, space.matrix(options.rank, options.rank));
    const systemOf = (history: SparseRows): { weights: Csr; penalty: Floats; scratch: Floats } => ({
      weights: uploadWeights(space, history, data, options, strengthScale),
      penalty: penalties(space, rowCounts(history.offsets), data.entries / data.users, options),
      scratch: space.scratch(kernels.normalEquationsScratch(options.rank)),
    });
    const scorer = factorScorer(context, ({ history }, factors) => {
      const { weights, penalty, scratch } = systemOf(history);
      kernels.solveImplicitRows(0, 1, weights, itemFactors, gram, penalty, factors, scratch);
    });

    /** Section 5 of the paper. */
    const explained = (batch: UserBatch, history: () => SparseRows): UserBatch => ({
      ...batch,
      ...explaining(space, history, (targets) => {
        const { weights, penalty, scratch } = systemOf(history());
        const column = space.matrix(data.items, 1).write(targets.read());
        const target = crossProductSync(space, column, itemFactors, space.matrix(1, options.rank));
        const contributions = space.floats(weights.entries);
        kernels.attributeImplicit(weights, itemFactors, gram, penalty.view()[0], target.cells, contributions, scratch);
        const scores = space.matrix(1, data.items);
        batch.scoreAll(scores);
        // Training solves a user's system only nearly, which leaves a small gap to share out.
        return addUpTo(contributions, kernels.dot(scores.cells, targets, data.items));
      }),
    });
    return {
      ...scorer,
      users: (users) => explained(scorer.users(users), () => pickSparseRows(data.matrix, users)),
      visitor: (visitor) => explained(scorer.visitor(visitor), () => visitor.history),
    };
  },
});
