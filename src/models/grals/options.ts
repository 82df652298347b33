import {
  boolean,
  choice,
  integer,
  iterations,
  number,
  rank,
  regularization,
  type ValuesOf,
} from '../../serving/options.js';

export const gralsOptions = {
  rank: rank(10, [4, 64]),
  iterations: iterations(20),
  biases: boolean({
    description: 'Whether to centre the ratings and learn biases, under the same graphs. The paper does neither',
    default: true,
  }),
  penalty: choice({
    description: 'Whether the penalties follow the noise, the density and the degrees, or are the paper’s λ as given',
    choices: ['adaptive', 'flat'],
    default: { rule: 'adaptive with biases, else flat', resolve: (_, { biases }) => (biases ? 'adaptive' : 'flat') },
  }),
  regularization: regularization(
    'Pull of a user’s factors towards zero: λ_U',
    { rule: '2 for adaptive, 1 for flat', resolve: (_, { penalty }) => (penalty === 'flat' ? 1 : 2) },
    [1, 4],
  ),
  itemRegularization: regularization(
    'The same for an item: λ_V',
    { rule: 'regularization', resolve: (_, earlier) => earlier.regularization as number },
    undefined,
  ),
  smoothing: number({
    description: 'Pull of a user or item towards its neighbours: λ_L',
    min: 0,
    max: 1e9,
    default: 1.2,
    search: [0.2, 10],
  }),
  neighbours: integer({
    description: 'Links for each node, in a graph built from features',
    min: 1,
    max: 1000,
    default: 10,
  }),
  startIterations: integer({ description: 'Passes without graphs that come first', min: 0, max: 100_000, default: 10 }),
  startRegularization: regularization(
    'The only penalty in those passes',
    {
      rule: 'regularization for adaptive, 5 for flat',
      resolve: (_, earlier) => (earlier.penalty === 'flat' ? 5 : (earlier.regularization as number)),
    },
    undefined,
  ),
  solverSteps: integer({
    description: 'Conjugate-gradient steps for each side in a pass',
    min: 1,
    max: 10_000,
    default: 3,
  }),
};

export type GralsOptions = ValuesOf<typeof gralsOptions>;
