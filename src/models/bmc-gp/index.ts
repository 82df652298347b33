// Bayesian matrix completion with a Gaussian-Wishart prior. The columns xₙ of an M × N matrix share one precision:
//
//   xₙ ~ N(0, Σ⁻¹)    Σ ~ Wishart(W, ν)    yₘₙ ~ N(xₘₙ, 1 / γ)    γ ~ Gamma(a, b)
//
// Integrating Σ out leaves the penalty log |W⁻¹ + XXᵀ|, which favours a low rank without naming one.
// Here ⟨Σ⟩⁻¹ is `covariance`, 1 / ⟨γ⟩ is `noise`, ν is `degrees`, and W is `scaleMatrix` over `regularization`.
import { type DenseRows } from '../../../bindings/arrays.js';
import { defineMethod, type MatrixGaps } from '../../training/method.js';
import { centeredColumns, fitBaseline } from './centering.js';
import { memory, work } from './cost.js';
import { factorsOf } from './factors.js';
import { Inference } from './inference.js';
import { MOST_DIMENSIONS, sizesOf, type Options } from './options.js';
import { inverseScale } from './scale-matrix.js';
import type { BmcGpParameters } from './scorer.js';
import { bmcGpServing } from './serving.js';
import { planTraining } from './trial.js';
import { summarizeUncertainty } from './uncertainty.js';

const CELLS_WORTH_THREADS = 40_000;
const BEYOND_BASELINE = { none: '', mean: ', beyond the mean', biases: ', beyond the user and item biases' };

/**
 * The prior smooths along one side: from row to row, unless more cells lie in empty columns or the rows are too many.
 */
function sideToSmooth({ rows, columns, emptyRows, emptyColumns }: MatrixGaps): Options['covariance'] {
  if (Math.max(rows, columns) > MOST_DIMENSIONS) return rows > columns ? 'items' : 'users';
  return emptyColumns * rows > emptyRows * columns ? 'items' : 'users';
}

export const bmcGp = defineMethod({
  ...bmcGpServing,
  title: 'Bayesian matrix completion with a Gaussian-Wishart prior',
  citation:
    'Yang, Fang, Duan, Li and Zeng, "Fast Low-Rank Bayesian Matrix Completion with Hierarchical Gaussian Prior Models", IEEE Transactions on Signal Processing 2018',
  loss: 'estimated deviation of the noise',
  whenSmooth: (matrix) => ({ scaleMatrix: 'second-difference' as const, covariance: sideToSmooth(matrix) }),
  memory,
  work,
  worthThreads: ({ users, items }) => users * items >= CELLS_WORTH_THREADS,

  async train(context) {
    const { space, data, options, key } = context;
    const prior = await inverseScale(space, options.scaleMatrix, sizesOf(data, options)[0]);
    const plan = await planTraining(context, prior);
    const baseline = fitBaseline(space, data, data.matrix, options);
    const inference = new Inference(space, centeredColumns(space, data.matrix, baseline, options), prior, options);
    let sweeps = 0;
    return {
      async sweep() {
        await inference.advance();
        sweeps++;
        return Math.sqrt(inference.noise) * baseline.units.view()[1];
      },
      converged: () => inference.settled || sweeps >= plan.iterations,
      async parameters(): Promise<BmcGpParameters> {
        const rowsAreUsers = options.covariance === 'items';
        const factors = await factorsOf(space, inference.estimate, rowsAreUsers, plan.mostFactors, key('factors'));
        const known = { spectrum: space.doubles(factors.spectrum), biasPenalties: baseline.biasPenalties };
        const uncertainty = summarizeUncertainty(space, inference, rowsAreUsers, known, plan.heldError);
        return { ...baseline, ...factors, ...uncertainty };
      },
    };
  },

  findings: ({ itemFactors }, { centering }) => [
    `bmc-gp found rank ${(itemFactors as DenseRows).columns}${BEYOND_BASELINE[centering]}.`,
  ],
});
