import type { DataShape, Observations } from '../../data/observations.js';
import {
  boolean,
  choice,
  integer,
  iterations,
  learningRate,
  number,
  rank,
  regularization,
  type ValuesOf,
} from '../../serving/options.js';

const KERNELS = ['regularized-laplacian', 'diffusion', 'commute-time', 'rbf', 'polynomial'] as const;
type Kernel = (typeof KERNELS)[number];

export const isFeatureKernel = (kernel: Kernel): kernel is 'rbf' | 'polynomial' =>
  kernel === 'rbf' || kernel === 'polynomial';

/** The flat values are the paper's. */
const SMOOTHING: Partial<Record<Kernel, { adaptive: number; flat: number }>> = {
  'regularized-laplacian': { adaptive: 3, flat: 0.1 },
  diffusion: { adaptive: 3, flat: 0.01 },
};

const hasSideData = ({ side = {} }: DataShape & Partial<Observations>): boolean => Object.values(side).some(Boolean);

export const kpmfOptions = {
  variant: choice({
    description: 'Full gradients, a step for each rating, or full gradients with one side integrated out',
    choices: ['gradient', 'stochastic', 'marginal'],
    default: 'gradient',
  }),
  kernel: choice({
    description: 'The prior covariance. The first three read graphs, and the last two features',
    choices: KERNELS,
    default: 'regularized-laplacian',
  }),
  rank: rank(10, [4, 64]),
  iterations: iterations(40),
  biases: boolean({
    description: 'Whether to centre the ratings and learn biases, under the same kernels. The paper does neither',
    default: true,
  }),
  penalty: choice({
    description: 'Whether the prior follows the noise, the density and the degrees, or is as given, like the paper’s',
    choices: ['adaptive', 'flat'],
    default: { rule: 'adaptive with biases, else flat', resolve: (_, { biases }) => (biases ? 'adaptive' : 'flat') },
  }),
  regularization: regularization(
    'Strength of the users’ prior. If flat, σ² over the scale of their kernel',
    {
      rule: '2 with side data and 1.5 without; 1 if flat',
      // A kernel makes smooth factors cheap, so the prior as a whole must be stronger.
      resolve: (data, { penalty }) => (penalty === 'flat' ? 1 : hasSideData(data) ? 2 : 1.5),
    },
    [1, 4],
  ),
  itemRegularization: regularization(
    'The same for the items',
    { rule: 'regularization', resolve: (_, earlier) => earlier.regularization as number },
    undefined,
  ),
  smoothing: number({
    description:
      'Strength of the kernel: γ or β. Adaptive divides it by the mean degree, or for diffusion by a bound on the Laplacian',
    min: 1e-6,
    max: 1e6,
    default: {
      rule: '3 for regularized-laplacian and diffusion (if flat, 0.1 and 0.01), else 1',
      resolve: (_, { penalty, kernel }) => SMOOTHING[kernel as Kernel]?.[penalty as 'adaptive' | 'flat'] ?? 1,
    },
    search: [0.2, 20],
  }),
  noise: number({
    description: 'σ, in deviations of the ratings, for adaptive and for marginal. Zero follows the training error',
    min: 0,
    max: 1000,
    default: 0,
  }),
  reach: integer({
    description: 'Also links nodes that are up to this many edges apart: Δ, for the rows and columns of an image',
    min: 1,
    max: 100,
    default: 1,
  }),
  neighbours: integer({
    description: 'Links for each node, when a graph kernel has only features',
    min: 1,
    max: 1000,
    default: 10,
  }),
  bandwidth: number({
    description: 'For rbf: the squared distance at which likeness falls to 1/e, as a share of the mean one',
    min: 1e-3,
    max: 1000,
    default: 0.5,
  }),
  degree: integer({ description: 'For polynomial: the power', min: 1, max: 8, default: 2 }),
  stepping: choice({
    description: 'Whether steps follow the curvature (and, for stochastic, fall to zero), or stay as in the paper',
    choices: ['adaptive', 'constant'],
    default: 'adaptive',
  }),
  learningRate: learningRate(
    'The constant step, or the first of stochastic’s adaptive ones',
    {
      rule: '0.03 for adaptive, 0.003 for constant',
      resolve: (_, { stepping }) => (stepping === 'constant' ? 0.003 : 0.03),
    },
    undefined,
  ),
  priorGradient: choice({
    description: 'For stochastic: the rule that minimises the objective, or the paper’s, which halves the coupling',
    choices: ['unbiased', 'printed'],
    default: 'unbiased',
  }),
};

export type KpmfOptions = ValuesOf<typeof kpmfOptions>;
