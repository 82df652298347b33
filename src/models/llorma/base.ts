// The ordinary factorisation that gives the distances, and predicts where no local model does.
import type { Floats, Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { meanRow } from '../../linalg/columns.js';
import type { TrainingContext } from '../../training/method.js';
import type { BlockGrid } from '../common/grid.js';
import { type Sides } from './local-side.js';
import { BASE_RANK } from './parameters.js';
import { fillStart, LEVEL } from './start.js';

const ITERATIONS = 30;
const FIRST_STEP = 0.03;
const SHRINKAGE = 0.05;

/** An entity with no ratings becomes the mean of those that have some. */
function replaceUnrated(space: Workspace, factors: Matrix, rated: Floats): void {
  space.kernels.scaleRows(factors, rated);
  const mean = meanRow(space, factors, space.kernels.sum(rated, rated.length)).row(0);
  rated.view().forEach((flag, entity) => flag || factors.row(entity).set(mean));
}

export interface BaseModel extends Sides<Matrix> {
  /** Its training RMSE, in deviations. */
  readonly error: number;
}

/** `rated` is 1 for each entity that has ratings, and 0 for the others. */
export async function fitBase(
  { space, data, key }: TrainingContext<unknown>,
  grid: BlockGrid,
  rated: Sides<Floats>,
): Promise<BaseModel> {
  const [user, item] = [space.matrix(data.users, BASE_RANK), space.matrix(data.items, BASE_RANK)];
  return space.scopeAsync(async () => {
    function side(name: string, factors: Matrix): [Matrix, Floats, Matrix] {
      space.scope(() => {
        const start = space.floats(factors.rows * BASE_RANK);
        fillStart(space, key(`base ${name}s`), start, BASE_RANK);
        factors.write(start.view());
      });
      // Biases take no steps, so they stay zero.
      const rates = Float32Array.from({ length: 4 * factors.rows }, (_, at) => Number(at % 4 < 2));
      return [factors, space.floats(factors.rows), space.matrix(factors.rows, 4).write(rates)];
    }
    const sides = [...side('user', user), ...side('item', item)] as const;
    const errors = space.doubles(grid.blocks);
    // An outlying rating needs a shorter step, or its factors would diverge.
    const { min, max, mean, deviation } = data.values;
    const farthest = deviation > 0 ? Math.max(max - mean, mean - min) / deviation : 0;
    const firstStep = Math.min(FIRST_STEP, 0.4 / (LEVEL + farthest));
    for (let iteration = 0; iteration < ITERATIONS; iteration++) {
      errors.fill(0);
      const step = firstStep * (1 - iteration / ITERATIONS);
      for (const round of grid.rounds(key('base rounds', iteration)))
        await space.run('sgdRound', grid.ranges, grid.cells, round, step, SHRINKAGE, ...sides, errors);
      for (const factors of [user, item]) await space.run('flushTiny', evenRanges(factors.rows, 1024), factors);
    }
    replaceUnrated(space, user, rated.user);
    replaceUnrated(space, item, rated.item);
    return { user, item, error: Math.sqrt(space.kernels.sumDoubles(errors, grid.blocks) / data.entries) };
  });
}
