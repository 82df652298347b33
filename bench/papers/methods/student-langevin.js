// The paper's simulations, on fewer replicates than its fifty. The error is against the noiseless matrix, over every
// cell. The baseline is `biases`.
import { complete } from 'lowrank';
import { lowRank, masked, squaredError } from '../../../test/support/matrices.js';
import { timed } from '../../timing.js';
import { averaged } from '../protocol.js';

const simulation = (replicates, { rank, missing }, options) =>
  averaged(replicates, (seed) => async () => {
    const { matrix, truth } = masked(100, 100, lowRank(100, 100, rank, seed), { missing, noise: 1, seed: 100 + seed });
    const { result, ...time } = await timed(() =>
      complete(matrix, { model: 'student-langevin', noise: 1, seed: 1, threads: 1, ...options }),
    );
    const plain = await complete(matrix, { model: 'biases' });
    const [value, baseline] = [result, plain].map(({ values }) => squaredError(values, truth));
    const isStuck = result.info.notes.some((note) => note.includes('stays near the Gibbs fit'));
    return { metric: 'mse', value, baseline, fallback: isStuck ? 'the Gibbs start' : undefined, ...time };
  });

const first = { rank: 2, missing: 0.2 };
const settings = [
  ['Rank 2, 20% missing', '0.0522', first],
  ['Rank 2, 80% missing', '0.295', { rank: 2, missing: 0.8 }],
  ['Rank 5, 50% missing', '0.239', { rank: 5, missing: 0.5 }],
];

export default [
  ...settings.map(([name, published, setting]) => ({
    name: `${name}, the paper's preset`,
    published,
    run: simulation(20, setting, { preset: 'paper' }),
  })),
  { name: 'Rank 2, 20% missing, defaults', published: '0.0522', run: simulation(3, first) },
  ...['paper', 'mixing'].map((preset) => ({
    name: `Rank 2, 20% missing, from the ratings, ${preset}`,
    run: simulation(3, first, { start: 'ratings', preset }),
  })),
];
