// Local models of least nuclear norm: minimise ‖X‖* subject to ‖w ⊙ (X − M)‖ ≤ δ on the ratings.
//
// A solver minimises the Lagrangian ½ ‖w ⊙ (X − M)‖² + ν ‖X‖*, and each model's ν is adjusted until its error is δ.
// ‖X‖* is the least (‖U‖² + ‖V‖²) / 2 over X = UVᵀ, so ν is also a ridge on the factors.
import type { Csr } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import { transposed } from '../../linalg/algebra.js';
import { threaded, type Steps } from '../../linalg/steps.js';
import { truncatedSvdSteps } from '../../linalg/svd.js';
import { within } from '../../serving/options.js';
import type { TrainingContext } from '../../training/method.js';
import { LocalProblem } from './local-problem.js';
import type { LocalSide, LocalTrainer, Sides } from './local-side.js';
import type { Options } from './options.js';
import { thresholdLocalModel, type WeightedError } from './thresholding.js';

type Context = TrainingContext<Options>;
type Solver = (model: number, ridge: number, iteration: number) => Promise<WeightedError>;

const FIRST_RIDGE = 2;
const LEAST_RIDGE = 0.01;
const GREATEST_RIDGE = 1e9;
/** The shares by which a model may exceed δ, and its gradient ν, without a note. */
const ERROR_SLACK = 1.02;
const GRADIENT_SLACK = 1.05;

function thresholding({ space, key }: Context, ratings: Csr, sides: Sides<LocalSide>): Solver {
  for (const { factors } of [sides.user, sides.item]) factors.cells.fill(0);
  return (model, ridge, iteration) =>
    space.scopeAsync(() =>
      thresholdLocalModel(space, new LocalProblem(space, ratings, sides, model), ridge, key('directions', iteration)),
    );
}

/** Ridge regressions on V and then on U. */
function alternating({ space, options }: Context, byUser: Csr, { user, item }: Sides<LocalSide>): Solver {
  const { kernels } = space;
  const byItem = transposed(space, byUser);
  const scratch = space.scratch(kernels.solveLocalScratch(options.rank));
  const longest = Math.max(byUser.rows, byItem.rows);
  const sums = [space.doubles(longest), space.doubles(longest)] as const;
  const halves = [
    { ratings: byItem, fixed: user.handle, solved: item.handle, ranges: balancedRanges(byItem, options.rank) },
    { ratings: byUser, fixed: item.handle, solved: user.handle, ranges: balancedRanges(byUser, options.rank) },
  ];
  return async (model, ridge) => {
    for (const { ratings, fixed, solved, ranges } of halves)
      await space.run('solveLocalRows', ranges, ratings, model, ridge, fixed, solved, ...sums, scratch);
    const [square, weightSum] = sums.map((own) => kernels.sumDoubles(own, byUser.rows));
    return { square, weightSum };
  };
}

/** ‖w² ⊙ (M − X)‖₂. Where it exceeds ν, one more factor would give the same error at a smaller nuclear norm. */
const gradientNorm = threaded(function* (space, problem: LocalProblem, key: number): Steps<number> {
  const gradient = problem.weigh(yield* problem.weightedErrors(problem.blank()));
  const [left, right] = [space.matrix(gradient.rows, 1), space.matrix(gradient.columns, 1)];
  return (yield* truncatedSvdSteps(space, gradient, left, right, { key, oversampling: 7 }))[0];
});

/** `delta` is δ as a weighted RMSE. */
export function leastNuclearNorm(context: Context, ratings: Csr, sides: Sides<LocalSide>, delta: number): LocalTrainer {
  const { space, options, key, note } = context;
  const solve = (options.solver === 'thresholding' ? thresholding : alternating)(context, ratings, sides);
  const ridges = space.doubles(options.anchors).fill(FIRST_RIDGE);
  const errors = new Float64Array(options.anchors);

  function adjustRidge(model: number): void {
    const ratio = within(delta / errors[model], 0.5, 2);
    ridges.view()[model] = within(ridges.view()[model] * ratio * Math.sqrt(ratio), LEAST_RIDGE, GREATEST_RIDGE);
  }

  async function noteShortfalls(): Promise<void> {
    const missed = errors.filter((error) => error > ERROR_SLACK * delta).length;
    if (missed > 0) note(`${missed} of llorma’s local models missed the residual. Raise rank, iterations or residual.`);
    const ratios: number[] = [];
    for (const [model, ridge] of ridges.read().entries()) {
      const norm = await space.scopeAsync(() =>
        gradientNorm(space, new LocalProblem(space, ratings, sides, model), key('certificate')),
      );
      if (norm > GRADIENT_SLACK * ridge) ratios.push(norm / ridge);
    }
    if (ratios.length === 0) return;
    note(
      `${ratios.length} of llorma’s local models did not reach the least nuclear norm: the gradient’s spectral norm is ` +
        `up to ${Math.max(...ratios).toPrecision(3)} times its weight. For that minimum, raise rank, which is ${options.rank}, ` +
        `or ${options.solver === 'thresholding' ? 'iterations' : 'set solver to "thresholding"'}.`,
    );
  }

  async function sweep(iteration: number): Promise<number> {
    let [allSquares, allWeight] = [0, 0];
    for (let model = 0; model < options.anchors; model++) {
      if (errors[model] > 0) adjustRidge(model);
      const { square, weightSum } = await solve(model, ridges.view()[model], iteration);
      errors[model] = Math.sqrt(square / (weightSum || 1));
      allSquares += square;
      allWeight += weightSum;
    }
    if (iteration === options.iterations - 1) await noteShortfalls();
    return allSquares / (allWeight || 1);
  }
  return { ridges, sweep };
}
