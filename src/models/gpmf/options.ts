import { choice, integer, number, type ValuesOf } from '../../serving/options.js';
import { gralsOptions } from '../grals/options.js';

export const gpmfOptions = {
  ...gralsOptions,
  rounds: integer({ description: 'Prunings, spread evenly over the iterations', min: 1, max: 1000, default: 1 }),
  agreement: number({
    description:
      'The least expected product of two nodes’ factors that keeps their edge: τ. More gives a sparser graph',
    min: -1e9,
    max: 1e9,
    default: 0,
  }),
  statistic: choice({
    description: 'Whether each node’s factors lose their mean before they are compared, as uncentred ratings need',
    choices: ['centered', 'printed'],
    default: {
      rule: 'printed with biases, else centered',
      resolve: (_, { biases }) => (biases ? 'printed' : 'centered'),
    },
  }),
  noise: number({
    description: 'The noise variance σ², as a share of the ratings’ variance. More keeps more edges',
    min: 0,
    max: 1e9,
    default: 1,
  }),
  samples: integer({
    description: 'Draws that estimate the posterior covariance: K',
    min: 1,
    max: 100_000,
    default: 20,
  }),
};

export type GpmfOptions = ValuesOf<typeof gpmfOptions>;
