import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape, Observations, SideData } from '../../data/observations.js';
import {
  choice,
  integer,
  iterations,
  learningRate,
  number,
  rank,
  regularization,
  rounded,
  type ValuesOf,
} from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';

/** What a variant adds to the base model, or takes from it. */
interface Traits {
  readonly weights?: 'own' | 'equal' | 'drifting';
  readonly graphs?: true;
  readonly factors?: true;
  /** Models which cells go unrated. */
  readonly hides?: true;
  readonly imputesFeatures?: true;
  /** Switches each feature on or off in each cell. */
  readonly selects?: true;
  /** Mixes three regressions in each block. */
  readonly mixes?: true;
  readonly featureless?: true;
  readonly ranks?: true;
}

const VARIANTS = {
  'shared-weights': {},
  'own-weights': { weights: 'own' },
  graphs: { graphs: true },
  factors: { factors: true },
  'graphs-and-factors': { graphs: true, factors: true },
  'not-at-random': { hides: true },
  dynamic: { weights: 'drifting' },
  'missing-features': { imputesFeatures: true },
  'feature-selection': { selects: true },
  'model-mixture': { mixes: true },
  constraints: { weights: 'equal', graphs: true, featureless: true },
  'rank-bilinear': { ranks: true },
  'rank-clusters': { ranks: true },
} as const satisfies Record<string, Traits>;

type Variant = keyof typeof VARIANTS;

export const traitsOf = ({ variant }: OptionValues): Traits => VARIANTS[variant as Variant];

function isGaussianOnly(options: OptionValues): boolean {
  const { weights, factors, hides, imputesFeatures, selects, ranks } = traitsOf(options);
  return weights === 'drifting' || Boolean(factors ?? hides ?? imputesFeatures ?? selects ?? ranks);
}

const clusters = (description: string): ReturnType<typeof integer> =>
  integer({ description, min: 1, max: 64, default: 5, search: [3, 16] });

const stepVariance = (what: string): ReturnType<typeof number> =>
  number({ description: `With dynamic, the variance of ${what} between slices`, min: 1e-6, max: 100, default: 0.01 });

export const sabaeOptions = {
  response: choice({
    description: 'How values are distributed in a block: any numbers, two values, steps on a scale, or counts',
    choices: ['gaussian', 'bernoulli', 'binomial', 'poisson'],
    default: 'gaussian',
  }),
  variant: choice({
    description: 'What is added to the base model, which is shared-weights',
    choices: Object.keys(VARIANTS) as Variant[],
    default: {
      rule: 'factors, or shared-weights unless response is gaussian',
      resolve: (_, { response }) => (response === 'gaussian' ? 'factors' : 'shared-weights'),
    },
  }),
  userClusters: clusters('Clusters of users, which are the communities'),
  itemClusters: clusters('Clusters of items'),
  rank: {
    ...rank(10),
    description: 'Factors, in the variants with factors and in the rankers',
    max: 64,
    search: undefined,
  },
  iterations: iterations(60),
  tolerance: number({
    description: 'Stops once a pass improves the bound by less than this for each row',
    min: 0,
    max: 1,
    default: 1e-5,
  }),
  regularization: {
    ...regularization(
      "The precision of each slope's prior, or a ranker's penalty",
      {
        rule: '√rows / 4, or for a ranker √rows / 10',
        resolve: ({ entries }, earlier) => rounded(Math.sqrt(entries) / (traitsOf(earlier).ranks ? 10 : 4)),
      },
      [1, 1000],
    ),
    min: 1e-3,
  },
  sparsity: number({
    description: 'The weight of an L1 penalty on each slope, which sets weak ones to zero',
    min: 0,
    max: 1e9,
    default: 0,
  }),
  learningRate: learningRate('The first step size of rank-bilinear', 0.05, undefined),
  missing: choice({
    description: 'Whether unrated cells are integrated out, or given distributions as in the paper',
    choices: ['marginalize', 'impute'],
    default: 'marginalize',
  }),
  restarts: integer({ description: 'Random starts, of which the best goes on', min: 1, max: 100, default: 3 }),
  temperature: number({
    description: 'Softens memberships as each start begins, and falls geometrically to 1',
    min: 1,
    max: 100,
    default: 1,
  }),
  concentration: number({
    description: "The Dirichlet prior on clusters' sizes. With own-weights, where learning it starts",
    min: 0.01,
    max: 1e6,
    default: 1,
  }),
  linkStrength: number({
    description: 'How hard an edge of weight 1 pulls its ends into one cluster. Negative weights push',
    min: 0,
    max: 1000,
    default: { rule: '0.5, or 5 with constraints', resolve: (_, { variant }) => (variant === 'constraints' ? 5 : 0.5) },
  }),
  slices: integer({ description: 'With dynamic, spans of time with equally many rows', min: 1, max: 64, default: 6 }),
  drift: stepVariance("a coefficient's step"),
  weightDrift: stepVariance("a cluster's step in log size"),
  estimate: choice({
    description: 'With not-at-random, whether to predict a cell given that it went unrated, or whether rated or not',
    choices: ['unrated', 'any'],
    default: 'unrated',
  }),
};

export type SabaeOptions = ValuesOf<typeof sabaeOptions>;

/** Imputing visits every cell in every pass. */
const MOST_IMPUTED_CELLS = 1e7;
/** A block's regression costs the cube of this. */
const MOST_FEATURES = 500;

function checkValues({ values: { min, max, wholeNumbers }, matrix }: Observations, { response }: SabaeOptions): void {
  const ends = Float32Array.of(min, max);
  const lacking = {
    gaussian: undefined,
    bernoulli: response === 'bernoulli' && !matrix.values.every((value) => ends.includes(value)) && 'only two values',
    binomial: !wholeNumbers && 'whole numbers',
    poisson: !(wholeNumbers && min >= 0) && 'whole numbers from 0 up',
  }[response];
  if (!lacking) return;
  throw new LowrankError(
    'BAD_VALUE',
    `The response ${response} needs ${lacking}, but these ${wholeNumbers ? '' : 'include fractions and '}` +
      `run from ${min} to ${max}. Use the response gaussian.`,
  );
}

export function checkSize(data: DataShape, side: SideData, options: SabaeOptions): void {
  if (options.missing === 'impute' && data.users * data.items > MOST_IMPUTED_CELLS) {
    throw new LowrankError(
      'TOO_LARGE',
      `Imputing visits all ${formatCount(data.users * data.items)} cells, and the limit is ` +
        `${formatCount(MOST_IMPUTED_CELLS)}. Set missing to marginalize.`,
    );
  }
  const features = (side.userFeatures?.matrix.columns ?? 0) + (side.itemFeatures?.matrix.columns ?? 0);
  if (features > MOST_FEATURES && !traitsOf(options).featureless) {
    throw new LowrankError(
      'TOO_LARGE',
      `sabae takes at most ${MOST_FEATURES} features, counting each level of a string column, and these have ` +
        `${formatCount(features)}. Leave out columns with many levels, such as names or postcodes.`,
    );
  }
}

/** Refuses what the variant cannot do, and notes the side data that it leaves out. */
export function checkRequest(data: Observations, options: SabaeOptions, note: (text: string) => void): void {
  const { variant, response, missing } = options;
  const { weights, graphs, featureless, imputesFeatures, selects, ranks } = traitsOf(options);
  const { userFeatures, itemFeatures, userGraph, itemGraph } = data.side;
  const need = (met: unknown, what: string): void => {
    if (!met) throw new LowrankError('MISSING_DATA', `The variant ${variant} of sabae needs ${what}.`);
  };
  if (graphs) need(userGraph ?? itemGraph, 'userGraph or itemGraph. Pass one to dataset');
  if (imputesFeatures ?? selects)
    need(userFeatures ?? itemFeatures, 'userFeatures or itemFeatures. Pass one to dataset');
  if (weights === 'drifting') need(data.matrix.times?.some(Number.isFinite), 'rows with a time');

  if (response !== 'gaussian' && isGaussianOnly(options))
    throw new LowrankError('BAD_OPTION', `The variant ${variant} has only the response gaussian, not ${response}.`);
  if (ranks && missing === 'impute')
    throw new LowrankError('BAD_OPTION', `The variant ${variant} reads rated cells only, so missing cannot be impute.`);
  if (options.sparsity > 0 && (ranks ?? featureless ?? weights === 'drifting'))
    throw new LowrankError('BAD_OPTION', `The variant ${variant} has no L1 penalty, so sparsity must be 0.`);
  checkValues(data, options);

  const unused = [
    ...(graphs ? [] : ['userGraph', 'itemGraph']),
    ...(featureless ? ['userFeatures', 'itemFeatures'] : []),
  ];
  const ignored = unused.filter((name) => name in data.side);
  if (ignored.length > 0) note(`Ignored ${ignored.join(', ')}, which the variant ${variant} does not use.`);
}
