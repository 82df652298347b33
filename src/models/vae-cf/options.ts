import type { DataShape } from '../../data/observations.js';
import {
  boolean,
  choice,
  integer,
  iterations,
  learningRate,
  number,
  rank,
  regularization,
  rounded,
  within,
  type NumberOption,
  type ValuesOf,
} from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';

const layerCount = { min: 0, max: 8 };
const unitCount = { min: 1, max: 1024 };
const MOST_STEPS = 16;

/** A step costs as much as there are weights, so only plentiful ratings pay for many. */
const batchSize = (side: 'users' | 'items', description: string): NumberOption =>
  integer({
    description,
    min: 1,
    max: 1e9,
    default: {
      rule: `${side} / b, where b is √rows / 60, from 1 to ${MOST_STEPS}; for nested, ${side} / √b`,
      resolve(data, { batching }) {
        const steps = within(Math.sqrt(data.entries) / 60, 1, MOST_STEPS);
        return Math.ceil(data[side] / Math.round(batching === 'nested' ? Math.sqrt(steps) : steps));
      },
    },
  });

function stepsOf({ users, items }: DataShape, { batching, batchSize, itemBatchSize }: OptionValues): number {
  const pairs = Math.ceil(users / Number(batchSize)) * Math.ceil(items / Number(itemBatchSize));
  return batching === 'nested' ? pairs : Math.sqrt(pairs);
}

export const options = {
  variant: choice({
    description: 'What the encoders read and attend to',
    choices: ['local', 'global', 'mean-input', 'no-attention', 'no-feedback', 'no-data'],
    default: 'local',
  }),
  rank: rank(12, [6, 32]),
  hiddenUnits: integer({ description: 'The width of hidden layers', ...unitCount, default: 32 }),
  branchUnits: integer({
    description: 'The width at which the branches for ratings and for feedback end',
    ...unitCount,
    default: 32,
  }),
  branchLayers: integer({ description: 'Hidden layers in each branch', ...layerCount, default: 0 }),
  jointLayers: integer({ description: 'Hidden layers after the branches join', ...layerCount, default: 0 }),
  attention: choice({
    description:
      'Whether attention weights are the softmax of the scores, or the scores over their sum as in the paper',
    choices: ['softmax', 'ratio'],
    default: 'softmax',
  }),
  merge: choice({
    description: 'How the result of attention joins the embedding',
    choices: ['concatenate', 'add'],
    default: 'concatenate',
  }),
  nonnegative: boolean({ description: 'Clips embeddings at zero', default: false }),
  scaleInputs: boolean({
    description: 'Divides each user’s or item’s input by the root of its number of ratings. The paper does not',
    default: true,
  }),
  priorMeans: choice({
    description: 'The means of the prior that all users share, and of the items’',
    choices: ['learned', 'zero'],
    default: 'learned',
  }),
  priorDeviation: number({
    description: 'The prior deviation of a factor, for standardised ratings',
    min: 0.001,
    max: 1000,
    default: 0.4,
    search: [0.25, 0.7],
  }),
  regularization: regularization('The weight of the users’ divergence from the prior', 0.5, [0.2, 1]),
  itemRegularization: regularization(
    'The same for items',
    { rule: 'regularization', resolve: (_, earlier) => Number(earlier.regularization) },
    undefined,
  ),
  annealing: number({
    description: 'The share of the iterations over which those two weights rise from zero. The paper has none',
    min: 0,
    max: 1,
    default: 0.5,
  }),
  iterations: iterations(60),
  batching: choice({
    description:
      'Whether a step takes one side’s batch against all of the other side, or a batch of users against a batch of items',
    choices: ['sequential', 'nested'],
    default: 'sequential',
  }),
  batchSize: batchSize('users', 'Users in a batch'),
  itemBatchSize: batchSize('items', 'Items in a batch'),
  learningRate: learningRate(
    'Adam’s first step size, which falls to zero',
    {
      rule: '0.04 / √(each side’s steps in an iteration); a quarter of that with nonnegative, or without scaleInputs',
      resolve: (data, earlier) =>
        rounded((earlier.scaleInputs && !earlier.nonnegative ? 0.04 : 0.01) / Math.sqrt(stepsOf(data, earlier))),
    },
    [0.003, 0.05],
  ),
};

export type Options = ValuesOf<typeof options>;
