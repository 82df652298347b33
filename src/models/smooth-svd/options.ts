import { choice, integer, iterations, number, rank, type ValuesOf } from '../../serving/options.js';

export const options = {
  variant: choice({
    description:
      'Whether the weighting is chosen by validation, or uses graphs, features, both, or the heaviest few ratings',
    choices: ['auto', 'network', 'covariate', 'combined', 'top-k'],
    default: 'auto',
  }),
  rank: rank(5, [2, 32]),
  regularization: number({
    description: 'Strength of the factor penalty',
    min: 1e-3,
    max: 1e9,
    default: 5,
    search: [1, 50],
  }),
  bandwidth: number({
    description: 'Width of the Gaussian kernel, as a multiple of the median distance between cells',
    min: 1e-3,
    max: 1e3,
    default: 1,
    search: [0.1, 2],
  }),
  neighbours: integer({
    description: 'Ratings that count towards each cell under top-k',
    min: 1,
    max: 1000,
    default: 5,
  }),
  iterations: {
    ...iterations(100),
    description: 'The most passes over the targets. Training ends sooner once the loss has settled',
  },
};

export type Options = ValuesOf<typeof options>;
