import {
  boolean,
  choice,
  integer,
  iterations,
  number,
  rank,
  regularization,
  rounded,
  type ValuesOf,
} from '../../serving/options.js';

export const LEAST_NOISE = 1e-6;
/**
 * The squared error's curvature is about the density of the ratings. A Hilbert penalty far above that would shrink
 * every factor to zero.
 */
const NOISE_PER_DENSITY = 0.05;

export const options = {
  variant: choice({
    description: 'The penalty: the Hilbert and the nuclear norm, the nuclear norm alone, or the Hilbert norm alone',
    choices: ['constrained', 'trace', 'plain'],
    default: 'constrained',
  }),
  rank: { ...rank(100), description: 'The most factors that a fit may grow', max: 500, search: undefined },
  iterations: { ...iterations(40), description: 'The most rounds of growing and refining the factors' },
  regularization: regularization(
    'Weight of the nuclear norm against half the squared error: λσ². With 0, it is chosen on held-out rows',
    0,
    [2, 60],
  ),
  noise: number({
    description: 'Variance of the noise, against that of the kernels: σ²',
    min: LEAST_NOISE,
    max: 1e6,
    default: {
      rule: `${NOISE_PER_DENSITY} × the share of cells with a row; 1 for plain`,
      resolve: ({ users, items, entries }, { variant }) =>
        variant === 'plain' ? 1 : Math.max(LEAST_NOISE, rounded((NOISE_PER_DENSITY * entries) / (users * items))),
    },
    search: [1e-4, 1],
  }),
  tolerance: number({
    description: 'The share by which the conditions for the optimum may be missed',
    min: 1e-6,
    max: 0.5,
    default: 0.01,
  }),
  diffusion: number({
    description: 'How far likeness spreads along a graph: a in the kernel exp(−aL) + bI',
    min: 0,
    max: 100,
    default: 3,
    search: [0.5, 8],
  }),
  ridge: number({
    description: 'Variance that a node does not share with its neighbours: b in that kernel',
    min: 0,
    max: 100,
    default: 0.1,
    search: [0.02, 2],
  }),
  biases: boolean({
    description: 'Whether the prior mean has biases (on implicit feedback, popularity), or is one constant',
    default: true,
  }),
  learnNoise: boolean({ description: 'Whether to learn `noise`, starting from its value', default: false }),
  learnKernel: boolean({ description: 'Whether to learn `diffusion` for each graph, likewise', default: false }),
  samples: integer({
    description: 'For implicit feedback: fits to average, each with its own sample of negatives',
    min: 1,
    max: 20,
    default: 5,
  }),
};

export type Options = ValuesOf<typeof options>;
