// Local models of least nuclear norm: minimise ‖X‖* subject to ‖w ⊙ (X − M)‖ ≤ δ on the ratings.
//
// ‖X‖* is the least (‖U‖² + ‖V‖²) / 2 over X = UVᵀ. So, given enough rank, ridge regressions on U and V in turn solve
// the problem's Lagrangian, and each model's ridge ν is adjusted until its error is δ.
import type { Csr } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import { transposed } from '../../linalg/algebra.js';
import { within } from '../../serving/options.js';
import type { TrainingContext } from '../../training/method.js';
import type { LocalSide, LocalTrainer, Sides } from './local-side.js';
import type { Options } from './options.js';

const FIRST_RIDGE = 2;
const LEAST_RIDGE = 0.01;
const GREATEST_RIDGE = 1e9;

/** `delta` is δ as a weighted RMSE. */
export function leastNuclearNorm(
  { space, options, note }: TrainingContext<Options>,
  byUser: Csr,
  { user, item }: Sides<LocalSide>,
  delta: number,
): LocalTrainer {
  const { kernels } = space;
  const byItem = transposed(space, byUser);
  const ridges = space.doubles(options.anchors).fill(FIRST_RIDGE);
  const errors = new Float64Array(options.anchors);
  const scratch = space.scratch(kernels.solveLocalScratch(options.rank));
  const longest = Math.max(byUser.rows, byItem.rows);
  const [squares, weightSums] = [space.doubles(longest), space.doubles(longest)];

  const halfSweep = (ratings: Csr, fixed: LocalSide, solved: LocalSide): ((model: number) => Promise<void>) => {
    const ranges = balancedRanges(ratings, options.rank);
    return (model) => {
      const ridge = ridges.view()[model];
      return space.run(
        'solveLocalRows',
        ranges,
        ratings,
        model,
        ridge,
        fixed.handle,
        solved.handle,
        squares,
        weightSums,
        scratch,
      );
    };
  };
  const [solveItems, solveUsers] = [halfSweep(byItem, user, item), halfSweep(byUser, item, user)];

  function adjustRidge(model: number): void {
    const ratio = within(delta / errors[model], 0.5, 2);
    ridges.view()[model] = within(ridges.view()[model] * ratio * Math.sqrt(ratio), LEAST_RIDGE, GREATEST_RIDGE);
  }

  async function sweep(iteration: number): Promise<number> {
    let [allSquares, allWeight] = [0, 0];
    for (let model = 0; model < options.anchors; model++) {
      if (errors[model] > 0) adjustRidge(model);
      await solveItems(model);
      await solveUsers(model);
      const [square, weightSum] = [squares, weightSums].map((sums) => kernels.sumDoubles(sums, byUser.rows));
      errors[model] = Math.sqrt(square / (weightSum || 1));
      allSquares += square;
      allWeight += weightSum;
    }
    const missed = errors.filter((error) => error > 1.02 * delta).length;
    if (missed > 0 && iteration === options.iterations - 1)
      note(`${missed} of llorma’s local models missed the residual. Raise rank, iterations or residual.`);
    return allSquares / (allWeight || 1);
  }
  return { ridges, sweep };
}
