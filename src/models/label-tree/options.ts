import {
  boolean,
  choice,
  integer,
  iterations,
  learningRate,
  rank,
  regularization,
  type ValuesOf,
} from '../../serving/options.js';

export const schema = {
  variant: choice({
    description: 'A tree learned from the data, a random balanced tree, or one softmax over all items',
    choices: ['learned', 'random', 'flat'],
    default: 'learned',
  }),
  rank: { ...rank(32, [8, 128]), description: 'Factors for each user and branch' },
  iterations: { ...iterations(15), description: 'Passes over the data with the final tree' },
  learningRate: learningRate('The first step size, which falls to zero', 0.05, [0.01, 0.15]),
  regularization: regularization('The penalty on the vector of each user and branch', 10, [2, 30]),
  arity: integer({ description: 'The most branches at a fork of the tree', min: 2, max: 256, default: 2 }),
  start: choice({
    description: 'How a learned tree first shares out the items at each fork',
    choices: ['clusters', 'random'],
    default: 'clusters',
  }),
  pretraining: integer({
    description: 'Passes with a random tree, which give the users that a tree is learned from',
    min: 1,
    max: 100_000,
    default: 10,
  }),
  alternations: integer({
    description: 'The most rounds of fitting and reassignment at each level of a learned tree',
    min: 1,
    max: 1000,
    default: 10,
  }),
  batchSize: integer({
    description: 'Choices of one user that share a step of the flat variant. The paper has 1',
    min: 1,
    max: 1024,
    default: 16,
  }),
  blocks: integer({
    description:
      'Groups of users and of leaves, and so the most threads in a pass. With 1, steps are serial as in the paper',
    min: 1,
    max: 32,
    default: {
      rule: '8 from 100,000 rows, else 1; 1 if flat',
      resolve: ({ entries }, { variant }) => (variant !== 'flat' && entries >= 100_000 ? 8 : 1),
    },
  }),
  repeats: boolean({ description: 'Whether a count of n is n choices of the item, or one', default: false }),
};

export type Options = ValuesOf<typeof schema>;
