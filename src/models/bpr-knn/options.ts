import {
  choice,
  integer,
  iterations,
  learningRate,
  regularization,
  rounded,
  type Rule,
  type ValuesOf,
} from '../../serving/options.js';
import { samplingOption } from '../common/triple-options.js';

/** With less than this, threads gain nothing, or the triples of a batch too often move the same similarities. */
const BATCHED = { rows: 250_000, length: 48, nodes: 500 };

const shared: Rule<number> = { rule: 'regularization', resolve: (_, earlier) => Number(earlier.regularization) };

export const schema = {
  variant: choice({
    description:
      'Learn the similarity of every pair of items, a factorisation of that matrix, or that of every pair of users',
    choices: ['item', 'factored', 'user'],
    default: 'item',
  }),
  rank: integer({ description: 'Factors for each item, in the factored variant', min: 1, max: 4096, default: 32 }),
  iterations: iterations(20),
  learningRate: learningRate(
    'The first step size',
    {
      rule: '0.4 / (rows / users), or by items in the user variant; at most 0.05',
      // A step moves the margin once for each term of its sums.
      resolve: ({ users, items, entries }, { variant }) =>
        rounded(Math.min(0.05, (0.4 * (variant === 'user' ? items : users)) / entries)),
    },
    [0.001, 0.05],
  ),
  schedule: choice({
    description: 'Lower the step size in a straight line to zero, or keep it, as the paper does',
    choices: ['linear', 'constant'],
    default: 'linear',
  }),
  regularization: regularization(
    'Shrinkage of whatever a step touches',
    {
      rule: '0.03, or 0.003 if factored',
      resolve: (_, { variant }) => (variant === 'factored' ? 0.003 : 0.03),
    },
    [0.0005, 0.3],
  ),
  positiveRegularization: regularization('Shrinkage on the side of the positive item: λ₊', shared, undefined),
  negativeRegularization: regularization('Shrinkage on the side of the negative item: λ₋', shared, undefined),
  sampling: samplingOption,
  batchSize: integer({
    description: 'Triples that are measured together before they step, so that threads can share them. The paper has 1',
    min: 1,
    max: 4096,
    default: {
      rule: '256, or 1 where rows are few or histories short',
      resolve({ users, items, entries }, { variant }) {
        const [lists, nodes] = variant === 'user' ? [items, users] : [users, items];
        return entries >= BATCHED.rows && entries / lists >= BATCHED.length && nodes >= BATCHED.nodes ? 256 : 1;
      },
    },
  }),
};

export type BprKnnOptions = ValuesOf<typeof schema>;
