import { LowrankError } from '../../base/errors.js';
import type { DataShape } from '../../data/observations.js';
import {
  boolean,
  choice,
  integer,
  iterations,
  number,
  rank,
  within,
  type NumberOption,
  type ValuesOf,
} from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';
import { defaultGraphStrength, defaultStrength } from './strength.js';

const VARIANTS = ['squared', 'ordinal', 'all-threshold'] as const;
type Variant = (typeof VARIANTS)[number];

const SWEEPS = { squared: 30, ordinal: 10, 'all-threshold': 100 };
/** The bundle solver divides by λ. */
const [LEAST_PENALTY, GREATEST_PENALTY] = [1e-6, 1e9];

const penalty = (
  description: string,
  rule: string,
  resolve: (data: DataShape, earlier: OptionValues) => number,
  search?: NumberOption['search'],
): NumberOption =>
  number({
    description,
    min: LEAST_PENALTY,
    max: GREATEST_PENALTY,
    default: { rule, resolve: (data, earlier) => within(resolve(data, earlier), LEAST_PENALTY, GREATEST_PENALTY) },
    ...(search && { search }),
  });

export const options = {
  variant: choice({
    description:
      'The loss: squared error, a hinge on each user’s pairs of ratings, or a hinge at each of a user’s thresholds',
    choices: VARIANTS,
    default: 'squared',
  }),
  rank: rank(10, [4, 64]),
  iterations: iterations({
    rule: VARIANTS.map((variant) => `${SWEEPS[variant]} for ${variant}`).join(', '),
    resolve: (_, { variant }) => SWEEPS[variant as Variant],
  }),
  offsets: boolean({
    description: 'Learn an offset for each user and item',
    default: { rule: 'true, except for all-threshold', resolve: (_, { variant }) => variant !== 'all-threshold' },
  }),
  adaptive: boolean({
    description: 'Adaptive regularisation: divide the penalty of a user or item with n ratings by n^α',
    default: false,
  }),
  adaptiveExponent: number({ description: 'α', min: 0, max: 1, default: 0.5 }),
  graphKernel: boolean({
    description: 'Add to each user’s factors a learned vector for each item that they rated',
    default: false,
  }),
  graphWeights: choice({
    description: 'How the graph kernel combines those vectors',
    choices: ['mean', 'sum'],
    default: 'mean',
  }),
  regularization: penalty('λ for users', 'grows with the rows for each user and item', defaultStrength, [0.1, 100]),
  itemRegularization: penalty('λ for items', 'regularization', (_, { regularization }) => Number(regularization)),
  graphRegularization: penalty(
    'λ for the graph kernel’s vectors',
    'in proportion to regularization',
    defaultGraphStrength,
  ),
  center: boolean({
    description: 'Under squared loss, shrink towards the mean rating. The paper shrinks towards zero',
    default: true,
  }),
  pairCost: choice({
    description: 'Under ordinal loss, the weight of a pair: one, or its number of levels apart',
    choices: ['equal', 'distance'],
    default: 'equal',
  }),
  bundleSteps: integer({
    description: 'Under ordinal loss, the most cuts for one block in one pass',
    min: 2,
    max: 10_000,
    default: 40,
  }),
  bundleGap: number({
    description: 'The relative gap at which a block counts as solved',
    min: 0,
    max: 1,
    default: 1e-3,
  }),
};

export type Options = ValuesOf<typeof options>;

export function checkCombination(given: Options): void {
  if (given.variant !== 'all-threshold') return;
  const unusable: string[] = (['offsets', 'adaptive', 'graphKernel'] as const).filter((name) => given[name]);
  if (given.itemRegularization !== given.regularization) unusable.push('itemRegularization');
  if (unusable.length === 0) return;
  throw new LowrankError(
    'BAD_OPTION',
    `The all-threshold variant of mmmf cannot use ${unusable.join(' or ')}. Leave that out, or set variant to "squared" or "ordinal".`,
  );
}
