// The paper's two algorithms, by stochastic gradient descent. For each rating, and each model t that gives it weight:
//
//   Uᵗ_i += μ (w·e·Vᵗ_j − λ_U·Uᵗ_i)      Vᵗ_j += μ (w·e·Uᵗ_i − λ_V·Vᵗ_j)
//
// In `parallel`, w is the kernel weight and e the model's own error. In `global`, w is the model's share of the
// total weight and e the error of the blend.
import { type Doubles } from '../../../bindings/arrays.js';
import { eachOf, evenRanges } from '../../../bindings/ranges.js';
import { MAX_RANGES } from '../../../bindings/threads/job-queue.js';
import type { TrainingContext } from '../../training/method.js';
import type { BlockGrid } from '../common/grid.js';
import type { Sides } from './local-side.js';
import { groupCount, type LocalSide, type LocalTrainer } from './local-side.js';
import type { Options } from './options.js';
import { descentPlan, localPass, stepAt } from './pass.js';

/** Vectors of factors that one range updates: a few milliseconds. */
const VECTORS_PER_RANGE = 2 ** 21;

function addUpBlocks(sums: Doubles, width: number): Float64Array {
  const totals = new Float64Array(width);
  sums.view().forEach((sum, at) => (totals[at % width] += sum));
  return totals;
}

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

/** Its sweep resolves to the weighted mean squared error of the ratings just before their steps. */
export function descent(
  { space, data, options, key }: TrainingContext<Options>,
  grid: BlockGrid,
  sides: Sides<LocalSide>,
): LocalTrainer {
  const { kernel, tasks, sums } = descentPlan(options);
  const { blocks } = grid;
  const vectorsPerTask =
    ((data.entries / (blocks * blocks)) * (options.rank + 4) * groupCount(options.anchors)) / tasks;
  const slices = Math.ceil(vectorsPerTask / VECTORS_PER_RANGE);
  const ranges = tasks * blocks <= MAX_RANGES ? eachOf(tasks * blocks) : evenRanges(tasks * blocks, 1);
  const pass = localPass(space, options, sides, { grid: grid.cells, slices, trainsItems: 1 });
  // One cell for each model that trains on its own. A model that has settled keeps its last figures.
  const [squares, weightSums] = [new Float64Array(sums), new Float64Array(sums)];
  const moving = Array.from({ length: sums }, (_, model) => model < options.anchors);

  async function sweep(iteration: number): Promise<number> {
    const steps = space.floats(moving.map((moves) => (moves ? stepAt(options, iteration) : 0)));
    const blockSums = [space.doubles(blocks * sums), space.doubles(blocks * sums)] as const;
    for (const round of grid.rounds(key('rounds', iteration)))
      for (let slice = 0; slice < slices; slice++)
        await space.run(kernel, ranges, pass, round, slice, steps, ...blockSums);
    for (const { factors } of [sides.user, sides.item])
      await space.run('flushTiny', evenRanges(factors.rows, 1024), factors);

    const [newSquares, newWeightSums] = blockSums.map((own) => addUpBlocks(own, sums));
    for (let model = 0; model < sums; model++) {
      if (!moving[model]) continue;
      if (Math.abs(newSquares[model] - squares[model]) < options.tolerance * weightSums[model]) moving[model] = false;
      [squares[model], weightSums[model]] = [newSquares[model], newWeightSums[model]];
    }
    return total(squares) / (total(weightSums) || 1);
  }
  return { sweep, converged: () => !moving.includes(true) };
}
