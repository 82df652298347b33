// Stochastic descent (section 4.4). In units of σ²E, a rating in a row with c of them steps that row along
//
//   −e V_m + λ [S(n, n) U_n + coupling · Σ_{n' ≠ n} S(n, n') U_n'] / c
//
// A coupling of 1 minimises E. The printed rule overlooks U_n in its neighbours' terms, which makes it ½.
import type { Struct } from '../../../bindings/arrays.js';
import { splitByCost } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { addScaled, toFloats } from '../../linalg/elementwise.js';
import type { TrainingContext } from '../../training/method.js';
import { apply } from '../common/graph/operator.js';
import { blockCount, BlockGrid } from '../common/grid.js';
import { placeColdRows, writeConstant, type Factorization, type Side } from './factorization.js';
import type { KpmfOptions } from './options.js';

/** The most times in a pass that the prior's gradient, a sum over the other rows, is computed again. */
export const MINIBATCHES = 8;
/** Cold rows start from where the last pass left them. */
const COLD_STEPS = 4;
/** Biases start near their optimum, and large steps would only add noise. */
const BIAS_RATE = 0.2;

/** The prior's part in a side's steps, as the rows stand. Newly allocated. */
async function descentRows(
  space: Workspace,
  side: Side,
  noise: number,
  options: KpmfOptions,
): Promise<Struct<'DescentRows'>> {
  const { kernels } = space;
  const { rows, counts, bias } = side;
  const { precision, diagonal } = side.prior;
  const strength = side.strength(noise);
  const shares = Float32Array.from(counts, (count) => (count > 0 ? strength / count : 0));
  const coupling = options.priorGradient === 'printed' ? 0.5 : 1;

  const gradients = space.matrix(rows.rows, rows.columns);
  await space.scopeAsync(async () => {
    await apply(space, precision, rows, gradients);
    const own = toFloats(space, rows);
    kernels.scaleRows(own, space.floats(diagonal));
    kernels.scaleRows(addScaled(space, gradients, own, -coupling, coupling), space.floats(shares));
  });

  const [rowRates, columnRates] = [space.floats(rows.rows).fill(1), space.floats(side.free.read())];
  if (options.stepping === 'adaptive') {
    // A pass must not carry a row past the point that its prior favours.
    rowRates.write(diagonal.map((own) => Math.min(1, 1 / (options.learningRate * strength * own))));
    if (bias) columnRates.write([Math.min(1, BIAS_RATE / (bias.scale * bias.scale))], bias.column);
  }
  const shrinkages = space.floats(shares.map((share, row) => share * diagonal[row]));
  return space.struct('DescentRows', { rows, gradients, shrinkages, rowRates, columnRates });
}

/** Returns a function that makes one pass. */
export async function stochasticPasses(
  { space, data, options, key }: TrainingContext<KpmfOptions>,
  model: Factorization,
): Promise<(iteration: number) => Promise<void>> {
  const { users, items } = model;
  const grid = new BlockGrid(space, users.ratings, blockCount(data.entries));
  await grid.fill(splitByCost(items.ratings.offsets.read(), grid.blocks));
  const roundsPerBatch = Math.ceil(grid.blocks / MINIBATCHES);

  return async (iteration) => {
    await space.run('shuffleGrid', grid.ranges, key('order', iteration), grid.cells);
    const rounds = grid.rounds(key('rounds', iteration));
    for (let first = 0; first < rounds.length; first += roundsPerBatch) {
      const done = options.stepping === 'adaptive' ? (iteration + first / rounds.length) / options.iterations : 0;
      await space.scopeAsync(async () => {
        const left = await descentRows(space, users, model.noise, options);
        const right = await descentRows(space, items, model.noise, options);
        for (const round of rounds.subarray(first, first + roundsPerBatch))
          await space.run('kpmfRound', grid.ranges, grid.cells, round, options.learningRate * (1 - done), left, right);
      });
    }
    // No rating ever visits these rows.
    for (const side of [users, items]) await placeColdRows(space, side, side.rows, COLD_STEPS);
    writeConstant(space, users.rows, items);
    writeConstant(space, items.rows, users);
  };
}
