import {
  choice,
  integer,
  iterations,
  learningRate,
  number,
  rank,
  regularization,
  rounded,
  within,
  type ValuesOf,
} from '../../serving/options.js';

const bandwidthRange = { min: 0.001, max: 100 };

export const options = {
  variant: choice({
    description:
      'Whether local models are trained apart, together through their blend, or apart to the least nuclear norm',
    choices: ['parallel', 'global', 'nuclear'],
    default: 'parallel',
  }),
  rank: { ...rank(10, [3, 24]), description: 'Factors for each user and item in each local model' },
  anchors: integer({
    description: 'Local models',
    min: 1,
    max: 4096,
    default: { rule: '50, at most rows', resolve: ({ entries }) => Math.min(50, entries) },
  }),
  anchorRule: choice({
    description:
      'Anchors are random rated cells, any random cells, cells far from each other, or the centres of clusters',
    choices: ['rated', 'any', 'coverage', 'k-means'],
    default: 'rated',
  }),
  distance: choice({
    description: 'Whose angles are the distances: the base model’s factors, or features on each side that has them',
    choices: ['factors', 'features'],
    default: 'factors',
  }),
  kernel: choice({
    description: 'How weight falls with distance from an anchor',
    choices: ['epanechnikov', 'triangular', 'uniform'],
    default: 'epanechnikov',
  }),
  bandwidth: number({
    description: 'The distance, in right angles, at which a user’s weight ends',
    ...bandwidthRange,
    default: 0.8,
    search: [0.4, 1.2],
  }),
  itemBandwidth: number({
    description: 'The same for items',
    ...bandwidthRange,
    default: { rule: 'bandwidth', resolve: (_, { bandwidth }) => Number(bandwidth) },
  }),
  iterations: iterations({
    rule: '30, or 15 for nuclear',
    resolve: (_, { variant }) => (variant === 'nuclear' ? 15 : 30),
  }),
  schedule: choice({
    description: 'Whether the step size falls to zero, or stays as in the paper',
    choices: ['linear', 'constant'],
    default: 'linear',
  }),
  learningRate: learningRate(
    'The first step size',
    {
      rule: '3 / iterations, at most 0.1; for global, times anchors / 16, from 1 to 3; halved if constant',
      resolve: (_, earlier) =>
        rounded(
          Math.min(0.1, 3 / Number(earlier.iterations)) *
            // A joint step is divided among the models, so it can be longer.
            // The cap is for cells that one model covers alone.
            (earlier.variant === 'global' ? within(Number(earlier.anchors) / 16, 1, 3) : 1) *
            (earlier.schedule === 'constant' ? 0.5 : 1),
        ),
    },
    [0.03, 0.3],
  ),
  tolerance: number({
    description:
      'A model stops once an iteration changes its mean squared error by less than this share of the variance',
    min: 0,
    max: 1,
    default: 0,
  }),
  regularization: regularization('Shrinkage of the user in each step', 0.001, [0.0003, 0.02]),
  itemRegularization: regularization(
    'Shrinkage of the item in each step',
    { rule: 'regularization', resolve: (_, earlier) => Number(earlier.regularization) },
    undefined,
  ),
  residual: number({
    description:
      'For nuclear: the weighted training RMSE allowed to each local model, as a multiple of the base model’s',
    min: 0.01,
    max: 100,
    default: 0.9,
  }),
  fallback: choice({
    description: 'What predicts a cell that no local model covers: the base model, or the middle of the scale',
    choices: ['base', 'midpoint'],
    default: 'base',
  }),
};

export type Options = ValuesOf<typeof options>;
