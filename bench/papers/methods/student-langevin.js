// The paper's simulations, on one replicate where it averages fifty. The error is against the noiseless matrix, over
// every cell. The baseline is `biases`.
import { complete } from 'lowrank';
import { lowRank, masked, squaredError } from '../../../test/support/matrices.js';
import { timed } from '../../timing.js';

const simulation =
  ({ rank, columns = 100, missing, approximate = false }, options) =>
  async () => {
    const [signal, rest] = [lowRank(100, columns, rank), lowRank(100, columns, 50, 7)];
    const cell = (row, column) => signal(row, column) + (approximate ? rest(row, column) / 10 : 0);
    const { matrix, truth } = masked(100, columns, cell, { missing, noise: 1 });
    const { result, ...time } = await timed(() =>
      complete(matrix, { model: 'student-langevin', noise: 1, seed: 1, threads: 1, ...options }),
    );
    const plain = await complete(matrix, { model: 'biases' });
    const [value, baseline] = [result, plain].map(({ values }) => squaredError(values, truth));
    return { metric: 'mse', value, baseline, ...time };
  };

const first = { rank: 2, missing: 0.2 };
const settings = [
  ['Rank 2, 20% missing', '0.0522', first],
  ['Rank 2, 80% missing', '0.295', { rank: 2, missing: 0.8 }],
  ['Rank 5, 50% missing', '0.239', { rank: 5, missing: 0.5 }],
  ['Rank 2, 20% missing, 500 columns', '0.0309', { ...first, columns: 500 }],
  ['Roughly rank 2, 20% missing', '0.535', { ...first, approximate: true }],
];
const fromRatings = [{ preset: 'paper' }, { variant: 'unadjusted' }, { variant: 'metropolis' }, { variant: 'ridge' }];

export default [
  ...settings.flatMap(([name, published, setting]) =>
    ['paper', 'mixing'].map((preset) => ({
      name: `${name}, ${preset}`,
      published,
      run: simulation(setting, { preset }),
    })),
  ),
  ...fromRatings.map((options) => ({
    name: `Rank 2, 20% missing, from the ratings, ${Object.values(options)}`,
    run: simulation(first, { start: 'ratings', ...options }),
  })),
];
