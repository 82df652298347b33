import { choice, integer, iterations, number, rank, rounded, type ValuesOf } from '../../serving/options.js';

/** More held rows than this would hardly change the choice. */
const MOST_TRIAL_ROWS = 30_000;

export const options = {
  variant: choice({
    description: 'Whether a factor’s item update reads the users’ old values, as in the paper, or their new ones',
    choices: ['simultaneous', 'sequential'],
    default: 'simultaneous',
  }),
  rank: { ...rank(20, [4, 64]), description: 'Factors for each user and item in each member' },
  members: integer({
    description: 'Fits from different random starts, whose predictions are averaged',
    min: 1,
    max: 64,
    default: 1,
  }),
  iterations: { ...iterations(1000), description: 'The most passes over the data' },
  trialShare: number({
    description:
      'The share of rows on which a trial fit chooses when to stop, unless `validation` does. With 0, all `iterations` run',
    min: 0,
    max: 0.5,
    default: {
      rule: '0.1, at most 30,000 rows',
      resolve: ({ entries }) => rounded(Math.min(0.1, MOST_TRIAL_ROWS / entries)),
    },
  }),
  regularization: number({
    description: 'The paper’s λ, which damps each step. It does not shrink the factors',
    min: 1e-6,
    max: 1e6,
    default: 2,
    search: [0.7, 6],
  }),
  multiplierStep: number({ description: 'The paper’s η, the step of the multipliers', min: 1e-6, max: 2, default: 1 }),
};

export type Options = ValuesOf<typeof options>;
