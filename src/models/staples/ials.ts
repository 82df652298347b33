// Implicit ALS. Every cell counts: an observed one pulls its score to 1 with confidence 1 + α · strength,
// and the others pull theirs to 0 with confidence 1.
//
//   Σ_all cells c_ui (observed_ui − x_u·y_i)²  +  λ Σ weight(n) ‖x‖²
//
// α is `confidence` and λ is `regularization`. The last sum runs over users and items, each with n rows.
import { crossProduct, crossProductBytes, crossProductSync, rowCounts, transposed } from '../../../bindings/algebra.js';
import type { Csr, Doubles, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import { entityBytes, solverBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { choice, iterations, number, rank, regularization, rounded, type ValuesOf } from '../../training/options.js';
import { randomFactors } from '../shared/start.js';
import { scalingOption, strengthUnits, uploadStrengths } from '../shared/strengths.js';

const GRADIENT_STEPS = 3;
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
  readonly weights: Csr;
  readonly factors: Matrix;
  readonly penalties: Floats;
}

type Options = ValuesOf<typeof schema>;

function penalties(space: Workspace, offsets: Int32Array, meanCount: number, options: Options): Floats {
  const weight = (count: number): number =>
    options.penalty === 'flat' ? 1 : Math.sqrt((count + EXTRA_ROWS) / (meanCount + EXTRA_ROWS));
  return space.floats(Float32Array.from(rowCounts(offsets), (count) => options.regularization * weight(count)));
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
    solverBytes(options.rank, threads + 1),

  async train({ space, data, options, key }) {
    const { kernels } = space;
    const strengthScale = strengthUnits(space, data, options.scaling);
    const side = async (name: string, weights: Csr): Promise<Side> => ({
      weights,
      factors: await randomFactors(
        space,
        key(`${name} factors`),
        rowCounts(weights.offsets.read()),
        options.rank,
        STARTING_DEVIATION,
      ),
      penalties: penalties(space, weights.offsets.read(), data.entries / weights.rows, options),
    });
    const users = await side('user', uploadWeights(space, data.matrix, data, options, strengthScale));
    const items = await side('item', transposed(space, users.weights));
    const gram = space.matrix(options.rank, options.rank);
    const exact = options.solver === 'cholesky';
    const scratch = space.scratch(
      Math.max(exact ? kernels.normalEquationsScratch(options.rank) : 0, kernels.refineImplicitScratch(gram.stride)),
    );

    /** Returns the objective, less the penalty on the fixed side. */
    async function solve({ weights, factors, penalties }: Side, fixed: Matrix): Promise<number> {
      const ranges = balancedRanges(weights, options.rank / 2);
      const losses = space.doubles(weights.rows);
      await crossProduct(space, fixed, fixed, gram);
      if (exact) await space.run('solveImplicitRows', ranges, weights, fixed, gram, penalties, factors, scratch);
      await space.run(
        'refineImplicitRows',
        ranges,
        weights,
        fixed,
        gram,
        penalties,
        exact ? 0 : GRADIENT_STEPS,
        factors,
        losses,
        scratch,
      );
      return kernels.sumDoubles(losses, losses.length);
    }

    return {
      async sweep() {
        await solve(items, users.factors);
        const objective = await solve(users, items.factors);
        const norms = space.floats(data.items);
        kernels.squaredNorms(items.factors, norms);
        return (objective + kernels.dot(norms, items.penalties, data.items)) / data.entries;
      },
      parameters: () => ({ userFactors: users.factors, itemFactors: items.factors, strengthScale }),
    };
  },

  scorer(context) {
    const { space, data, options, parameters } = context;
    const { itemFactors, strengthScale } = parameters;
    const gram = crossProductSync(space, itemFactors, itemFactors, space.matrix(options.rank, options.rank));
    return factorScorer(context, ({ history }, factors) => {
      const weights = uploadWeights(space, history, data, options, strengthScale);
      const scratch = space.scratch(space.kernels.normalEquationsScratch(options.rank));
      space.kernels.solveImplicitRows(
        0,
        1,
        weights,
        itemFactors,
        gram,
        penalties(space, history.offsets, data.entries / data.users, options),
        factors,
        scratch,
      );
    });
  },
});
