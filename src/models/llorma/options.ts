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
import type { OptionValues } from '../../serving/scorer.js';

const thresholds = ({ variant, solver }: OptionValues): boolean => variant === 'nuclear' && solver === 'thresholding';
const bandwidthRange = { min: 0.001, max: 100 };

export const options = {
  variant: choice({
    description:
      'Whether local models are trained apart, together through their blend, to the least nuclear norm, or for each cell that is asked',
    choices: ['parallel', 'global', 'nuclear', 'pointwise'],
    default: 'parallel',
  }),
  solver: choice({
    description:
      'For nuclear: ridge regressions on each side in turn, or singular-value thresholding, which finds its own rank',
    choices: ['alternating', 'thresholding'],
    default: 'alternating',
  }),
  rank: {
    ...rank(
      {
        rule: '10; for thresholding 80, at most users and items',
        resolve: ({ users, items }, earlier) => (thresholds(earlier) ? Math.min(80, users, items) : 10),
      },
      [3, 24],
    ),
    description: 'Factors for each user and item in each local model. For nuclear, the most that it may use',
  },
  anchors: integer({
    description: 'Local models',
    min: 1,
    max: 4096,
    default: {
      rule: '50; 12 for thresholding; 4 for pointwise; at most rows',
      resolve: ({ entries }, earlier) =>
        Math.min(entries, earlier.variant === 'pointwise' ? 4 : thresholds(earlier) ? 12 : 50),
    },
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
  regularization: regularization(
    'Shrinkage of the user in each step',
    {
      rule: '0.001; 0.08 / anchors for global; 0.04 for pointwise',
      resolve(_, { variant, anchors }) {
        // A joint step divides the error among the models, and shrinks each in full.
        if (variant === 'global') return rounded(0.08 / Number(anchors));
        // No blend averages away the overfitting of a cell's one model.
        return variant === 'pointwise' ? 0.04 : 0.001;
      },
    },
    [0.0003, 0.05],
  ),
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
