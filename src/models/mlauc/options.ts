import {
  choice,
  integer,
  iterations,
  learningRate,
  number,
  rank,
  regularization,
  within,
  type ValuesOf,
} from '../../serving/options.js';
import { blockCount } from '../common/grid.js';

export const schema = {
  variant: choice({
    description: 'φ: tanh gives up on positives far down the list, and linear optimises the whole order',
    choices: ['tanh', 'linear'],
    default: 'tanh',
  }),
  rank: rank(64, [16, 128]),
  iterations: iterations({
    rule: '2,000 · (users + items) / rows, from 30 to 100',
    resolve: ({ users, items, entries }) => within(Math.round((2000 * (users + items)) / entries), 30, 100),
  }),
  gradient: choice({
    description: 'Scale each row’s gradient to unit length, or leave it plain, which keeps the objective’s minima',
    choices: ['unit', 'plain'],
    default: 'unit',
  }),
  learningRate: learningRate(
    'The step size: α',
    { rule: '0.05, or 0.5 with a plain gradient', resolve: (_, { gradient }) => (gradient === 'unit' ? 0.05 : 0.5) },
    [0.02, 0.2],
  ),
  regularization: regularization('Penalty on the squared factors: λ', 0.04, [0.01, 0.15]),
  popularityPower: number({
    description: 'How much more popular positives and unpopular negatives weigh: β. With 0, all weigh alike',
    min: 0,
    max: 2,
    default: 0.5,
  }),
  // The kernels' scratch holds no more.
  itemSamples: integer({
    description: 'Positives, and negatives, drawn to estimate one user’s loss',
    min: 1,
    max: 256,
    default: 10,
  }),
  userSamples: integer({ description: 'Users drawn to estimate one item’s gradient', min: 2, max: 1024, default: 10 }),
  userSampling: choice({
    description: 'Draw half of those users among the ones who have the item, or all uniformly as in the paper',
    choices: ['stratified', 'uniform'],
    default: 'stratified',
  }),
  start: choice({
    description: 'Start from a truncated SVD of the positives, or from Gaussian noise',
    choices: ['svd', 'random'],
    default: 'svd',
  }),
  blocks: integer({
    description:
      'Groups into which users and items are split, and so the most threads at work. With 1, training is serial',
    min: 1,
    max: 64,
    default: {
      rule: 'a power of two that grows with the rows and the histories, up to 16',
      resolve: ({ entries, users }) => blockCount(entries, within(entries / users / 4, 2, 16)),
    },
  }),
  tolerance: number({
    description:
      'Stop when three iterations running each change the objective by less than this share. Zero never stops',
    min: 0,
    max: 1,
    default: 1e-5,
  }),
};

export type MlaucOptions = ValuesOf<typeof schema>;
