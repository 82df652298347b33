import type { DataShape } from '../../data/observations.js';
import {
  boolean,
  choice,
  integer,
  iterations,
  number,
  rank,
  rounded,
  within,
  type ValuesOf,
} from '../../serving/options.js';

/** Unused factors add their prior variance to the noise estimate, which on a small matrix can swamp the signal. */
const rankFor = ({ users, items }: DataShape): number => within(Math.floor(Math.min(users, items) / 4), 2, 12);

/** The weights' prior grows stronger with the rank, but must not outweigh the few ratings of a small or sparse set. */
function weightPrecisionFor({ users, items, entries }: DataShape, factors: number): number {
  const evidence = Math.sqrt(entries / users) + Math.sqrt(entries / items);
  return rounded(within((evidence * evidence) / 2, 1, 40 * Math.sqrt(factors)));
}

export const langsethNielsenOptions = {
  variant: choice({
    description: 'Whether the posterior has a variance for each factor, or a covariance for each latent vector',
    choices: ['mean-field', 'generalized'],
    default: 'mean-field',
  }),
  structure: choice({
    description:
      'Whether rank, userTraits and regularization are used as given, or chosen by cross-validation with rank as the limit',
    choices: ['given', 'search'],
    default: 'given',
  }),
  rank: rank(
    {
      rule: 'min(users, items) / 4, from 2 to 12; 32 for search',
      resolve: (data, { structure }) => (structure === 'search' ? 32 : rankFor(data)),
    },
    [2, 48],
  ),
  userTraits: integer({
    description: 'How many of the factors are traits of users, weighted by items. The rest are traits of items',
    min: 0,
    max: 4096,
    default: { rule: '2, and below rank', resolve: (_, { rank }) => Math.min(2, Number(rank) - 1) },
  }),
  regularization: number({
    description: 'Prior precision of the weights on the traits',
    min: 1e-3,
    max: 1e9,
    default: {
      rule: '(√(rows per user) + √(rows per item))² / 2, from 1 to 40 √rank',
      resolve: (data, { rank }) => weightPrecisionFor(data, Number(rank)),
    },
    search: [5, 400],
  }),
  biasPriors: choice({
    description:
      'Whether biases shrink towards the mean rating as strongly as the data suggest, or towards the middle of the scale with precision 1, as in the paper',
    choices: ['estimated', 'unit'],
    default: 'estimated',
  }),
  noiseRate: number({
    description: 'The rate of the Gamma prior on the noise’s precision. The paper has 1',
    min: 1e-12,
    max: 1e6,
    default: { rule: '10 / rows, at most 1', resolve: ({ entries }) => rounded(Math.min(1, 10 / entries)) },
  }),
  pruning: boolean({
    description: 'On sparse rows, leaves spare factors at zero if they inflate the noise',
    default: true,
  }),
  iterations: {
    ...iterations({
      rule: '100, or 125 for generalized',
      resolve: (_, { variant }) => (variant === 'generalized' ? 125 : 100),
    }),
    description: 'The most passes over the data. Training ends sooner once the bound has settled',
  },
};

export type Options = ValuesOf<typeof langsethNielsenOptions>;
