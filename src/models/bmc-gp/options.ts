import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { choice, iterations, number, regularization, type ValuesOf } from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';

export const MOST_DIMENSIONS = 4000;
export const MOST_FACTORS = 1024;
const MOST_CELLS = 30_000_000;

const density = ({ users, items, entries }: DataShape): number => entries / (users * items);

/** The paper's M, the side of the covariance, and N, the number of columns that share it. */
export function sizesOf({ users, items }: DataShape, { covariance }: OptionValues): [size: number, columns: number] {
  return covariance === 'users' ? [users, items] : [items, users];
}

/** GAMP needs several times as many iterations, and crawls on sparse data. */
function fasterVariant(data: DataShape, earlier: OptionValues): 'exact' | 'gamp' {
  const [size, columns] = sizesOf(data, earlier);
  const known = data.entries / columns;
  return density(data) >= 0.15 && known * known * known > 10 * size * size ? 'gamp' : 'exact';
}

/** Taking out a mean adds one to the rank of a low-rank matrix, so a mean near zero is left in. */
function usualCentering(data: DataShape, { scaleMatrix }: OptionValues): 'none' | 'mean' | 'biases' {
  if (Math.abs(data.values.mean) < 0.1 * data.values.deviation) return 'none';
  return density(data) < 0.15 && scaleMatrix === 'identity' ? 'biases' : 'mean';
}

export const schema = {
  scaleMatrix: choice({
    description: "The Wishart prior's W. The last two expect neighbours, in order of first appearance, to be alike",
    choices: ['identity', 'second-difference', 'laplacian'],
    default: 'identity',
  }),
  covariance: choice({
    description: 'The side whose covariance is learned, and along which W smooths',
    choices: ['users', 'items'],
    default: {
      rule: 'the smaller side for identity, else users',
      resolve: ({ users, items }, { scaleMatrix }) => (scaleMatrix === 'identity' && items < users ? 'items' : 'users'),
    },
  }),
  variant: choice({
    description: "How each column's posterior is found",
    choices: ['exact', 'gamp'],
    default: { rule: 'gamp if 15% of cells are known and it is much cheaper, else exact', resolve: fasterVariant },
  }),
  centering: choice({
    description: 'What is taken out of the values first',
    choices: ['none', 'mean', 'biases'],
    default: {
      rule: 'none if the mean is near zero, biases for identity with under 15% of cells known, else mean',
      resolve: usualCentering,
    },
  }),
  stopping: choice({
    description: 'Whether to stop where a trial did best on held-out rows, or only when the estimate settles',
    choices: ['validation', 'convergence'],
    default: 'validation',
  }),
  iterations: iterations(300),
  regularization: regularization(
    'Multiplies the inverse of W, in units of the variance of the values',
    {
      rule: '1e-10 for identity, else 1',
      resolve: (_, { scaleMatrix }) => (scaleMatrix === 'identity' ? 1e-10 : 1),
    },
    [0.01, 100],
  ),
  degrees: number({
    description: "The Wishart prior's degrees of freedom. More of them prune weak directions",
    min: 0,
    max: 1e6,
    default: 1,
    search: [1, 100],
  }),
};

export type Options = ValuesOf<typeof schema>;

export function checkSize(data: DataShape, options: Options): void {
  const [size, columns] = sizesOf(data, options);
  if (size * columns > MOST_CELLS) {
    throw new LowrankError(
      'TOO_LARGE',
      `bmc-gp holds every cell, and takes at most ${formatCount(MOST_CELLS)} of them, ` +
        `not ${formatCount(data.users)} users × ${formatCount(data.items)} items. Use bpmf.`,
    );
  }
  if (size <= MOST_DIMENSIONS) return;
  const other = options.covariance === 'users' ? 'items' : 'users';
  throw new LowrankError(
    'TOO_LARGE',
    `bmc-gp learns the covariance of at most ${formatCount(MOST_DIMENSIONS)} ${options.covariance}, ` +
      `not ${formatCount(size)}, because its time grows with their cube. ` +
      (columns <= MOST_DIMENSIONS ? `Set covariance to "${other}", or use bpmf.` : 'Use bpmf.'),
  );
}
