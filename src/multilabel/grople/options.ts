import { choice, integer, iterations, number, rank, rounded } from '../../serving/options.js';
import { byShape, FEATURE_OPTIONS } from '../method.js';

export const gropleOptions = {
  variant: choice({
    description: 'Whether the correlation penalty is shifted so that a minimum exists',
    choices: ['convex', 'published'],
    default: 'convex',
  }),
  rank: {
    ...rank(byShape('The number of labels, at most 100', ({ labels }) => Math.min(100, labels))),
    description: 'Factors for each feature and label (d)',
  },
  groups: integer({ description: 'The most groups of labels (K)', min: 1, max: 2000, default: 10 }),
  regularization: number({
    description: 'The penalty on the embedded rows (λ₁)',
    min: 1e-9,
    max: 1e9,
    default: 0.001,
  }),
  groupSparsity: number({
    description: 'The penalty on each factor that a group uses (λ₂)',
    min: 0,
    max: 1e9,
    default: 1,
  }),
  correlation: number({
    description: 'The penalty on like weights for unlike factors (α)',
    min: 0,
    max: 1e9,
    default: 0.1,
  }),
  sparsity: number({
    description: 'The lasso penalty on the feature weights (β), in standard deviations of the embedded rows',
    min: 0,
    max: 1e9,
    default: byShape('√(nonzero values ÷ features)', ({ values, features }) => rounded(Math.sqrt(values / features))),
  }),
  iterations: { ...iterations(50), description: 'The most sweeps of the label embedding' },
  steps: integer({
    description: 'The most proximal-gradient steps in each descent',
    min: 1,
    max: 100_000,
    default: 200,
  }),
  ...FEATURE_OPTIONS,
};
