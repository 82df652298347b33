import type { DataShape } from '../../data/observations.js';
import {
  boolean,
  choice,
  integer,
  iterations,
  learningRate,
  number,
  rank,
  rounded,
  within,
  type ValuesOf,
} from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';
import { poissonOptions } from '../poisson/counts.js';

/** Every step visits every weight, so a fixed number of steps keeps an iteration's cost linear in the items. */
const STEPS = 12;
const LEAST_BATCH = 16;

const LARGEST_RATE = 1e7;

/** With any other rate the item codes change scale by orders of magnitude in training, and the networks lag behind. */
function balancedRate({ users, items, entries, feedback, values }: DataShape, earlier: OptionValues): number {
  const { rank, priorShape, priorRate, countWeight } = earlier as Record<string, number>;
  const strength = feedback === 'implicit' && earlier.scaling === 'linear' ? values.mean : 1;
  const meanCount = (countWeight * strength * entries) / (users * items);
  return rounded(within((rank * priorShape * priorShape) / (priorRate * meanCount), 0.001, LARGEST_RATE));
}

export const schema = {
  variant: choice({
    description:
      'Joint training with normal posteriors on the decoder’s weights, the same with single values for them, or items from contexts alone and users afterwards',
    choices: ['bayesian', 'point', 'two-stage'],
    default: 'bayesian',
  }),
  rank: rank(64, [16, 128]),
  hidden: integer({
    description: 'Width of the encoder’s and the decoder’s hidden layer',
    min: 1,
    max: 4096,
    default: { rule: 'items / 2, from 16 to 128', resolve: ({ items }) => within(Math.ceil(items / 2), 16, 128) },
  }),
  iterations: iterations(40),
  learningRate: learningRate('The largest step size of RMSProp', 0.02, [0.003, 0.05]),
  schedule: choice({
    description: 'Whether the step size rises briefly and then falls to zero, or stays as it is',
    choices: ['linear', 'constant'],
    default: 'linear',
  }),
  warmStart: integer({
    description: 'Iterations of plain Poisson factorisation that give joint training its start',
    min: 0,
    max: 100_000,
    default: 20,
  }),
  batchSize: integer({
    description: 'The most items in a step',
    min: 1,
    max: 1e7,
    default: {
      rule: `items / ${STEPS}, at least ${LEAST_BATCH}`,
      resolve: ({ items }) => Math.max(LEAST_BATCH, Math.ceil(items / STEPS)),
    },
  }),
  contextSample: integer({
    description: 'How many items stand for all those outside an item’s context. With 0, every one is visited',
    min: 0,
    max: 1e7,
    default: 128,
  }),
  directed: boolean({
    description: 'Whether an edge only puts `to` in the context of `from`, and not the reverse',
    default: false,
  }),
  selfContext: boolean({ description: 'Whether every item is in its own context', default: false }),
  ...poissonOptions({ priorShape: 1, countWeight: 24 }),
  priorRate: number({ description: 'Rate of the items’ prior', min: 0.001, max: 1000, default: 1 }),
  userPriorRate: number({
    description: 'Rate of the users’ prior',
    min: 0.001,
    max: LARGEST_RATE,
    default: { rule: 'so that the priors expect the mean count of a cell', resolve: balancedRate },
  }),
};

export type PcrlOptions = ValuesOf<typeof schema>;

/** The options with the users’ prior in place of the items’. */
export const forUsers = (options: PcrlOptions): PcrlOptions => ({ ...options, priorRate: options.userPriorRate });
