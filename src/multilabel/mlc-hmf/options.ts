import { choice, integer, iterations, number, rank, regularization, rounded, within } from '../../serving/options.js';
import { byShape, FEATURE_OPTIONS } from '../method.js';

export const mlcHmfOptions = {
  variant: choice({
    description: 'The tree, or one model for all rows',
    choices: ['tree', 'single'],
    default: 'tree',
  }),
  rank: {
    ...rank(byShape('Half the labels, at most 100', ({ labels }) => Math.min(100, Math.ceil(labels / 2)))),
    description: 'Factors for each feature and label (d)',
  },
  regularization: regularization(
    'The penalty on each node’s factors (λ)',
    byShape('(nonzero features in a row ÷ 10)², at most rows ÷ 10, and from 1 to 100', ({ values, rows }) => {
      const density = values / rows / 10;
      return rounded(within(Math.min(density * density, rows / 10), 1, 100));
    }),
    undefined,
  ),
  iterations: { ...iterations(200), description: 'The most conjugate-gradient steps for a node' },
  tolerance: number({
    description: 'The largest Hamming loss of a row that a node keeps (T)',
    min: 0,
    max: 1,
    default: 0.1,
  }),
  depth: integer({ description: 'The most levels in the tree', min: 1, max: 16, default: 5 }),
  smallestNode: integer({ description: 'The fewest rows that get a model', min: 1, max: 1e9, default: 5 }),
  neighbours: integer({ description: 'Kept rows whose models vote (K)', min: 1, max: 1000, default: 5 }),
  ...FEATURE_OPTIONS,
};
