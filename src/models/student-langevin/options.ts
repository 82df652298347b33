import { LowrankError } from '../../base/errors.js';
import { formatCount, plural } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import {
  choice,
  integer,
  iterations,
  learningRate,
  number,
  rounded,
  within,
  type ValuesOf,
} from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';

const MAX_CELLS = 5_000_000;
/** By default, the steps of one iteration cost no more than this, unless one step does. */
const OPERATIONS_PER_ITERATION = 4e8;
/** Ten in the default 500 iterations. */
const RELAXATIONS_PER_ITERATION = 0.02;

export function refuseTooManyCells({ users, items }: DataShape): void {
  if (users * items <= MAX_CELLS) return;
  throw new LowrankError(
    'TOO_LARGE',
    `student-langevin samples every cell, and takes at most ${formatCount(MAX_CELLS)}. ` +
      `${plural(users, 'user')} and ${plural(items, 'item')} make ${formatCount(users * items)}. Use bpmf.`,
  );
}

export function operationsPerStep({ users, items }: DataShape): number {
  const short = Math.min(users, items);
  return 3 * short * users * items + (short * short * short) / 3;
}

/** The rate at which the leading singular vectors forget their start. */
export const relaxationsPerStep = (
  { users, items, entries }: DataShape,
  stepSize: number,
  dataWeight: number,
): number => (stepSize * dataWeight * entries) / (users * items);

const asInPaper = ({ preset }: OptionValues): boolean => preset === 'paper';

/** Half the reciprocal of the energy's greatest curvature. */
function stableStep({ users, items }: DataShape, { dataWeight, priorScale }: OptionValues): number {
  return 0.5 / (Number(dataWeight) + (users + items + 2) / (Number(priorScale) * Number(priorScale)));
}

export const langevinOptions = {
  variant: choice({
    description: 'Take every step, accept or reject each, or take every step with a gradient from an iterative solve',
    choices: ['unadjusted', 'metropolis', 'ridge'],
    default: 'unadjusted',
  }),
  preset: choice({
    description: 'Defaults under which the chain mixes, or the paper’s, under which it stays at its start',
    choices: ['mixing', 'paper'],
    default: 'mixing',
  }),
  start: choice({
    description: 'Start from a short Gibbs fit, or from the ratings with their mean in the other cells',
    choices: ['gibbs', 'ratings'],
    default: 'gibbs',
  }),
  noise: number({
    description: 'Standard deviation of the noise, in the ratings’ units. With 0 it is taken from the Gibbs fit',
    min: 0,
    max: 1e30,
    default: 0,
  }),
  priorScale: number({
    description: 'τ, in units of the noise. Smaller values press harder for low rank, and mix more slowly',
    min: 0.01,
    max: 1000,
    default: 1,
    search: [0.5, 4],
  }),
  dataWeight: number({
    description: 'Multiplies the Gaussian log-likelihood',
    min: 0.001,
    max: 1000,
    default: { rule: '1; paper: 0.5', resolve: (_, earlier) => (asInPaper(earlier) ? 0.5 : 1) },
    search: [0.25, 1.5],
  }),
  learningRate: learningRate(
    'The step size h, in units of the noise variance. Outside the paper preset, metropolis adapts it during the burn-in',
    {
      rule: '0.5 / (dataWeight + (users + items + 2) / priorScale²); paper: 1 / (400 · cells)',
      resolve: (data, earlier) =>
        Math.max(1e-9, rounded(asInPaper(earlier) ? 1 / (400 * data.users * data.items) : stableStep(data, earlier))),
    },
    undefined,
  ),
  iterations: {
    ...iterations({ rule: '500; paper: 200', resolve: (_, earlier) => (asInPaper(earlier) ? 200 : 500) }),
    description: 'Rounds of steps',
  },
  steps: integer({
    description: 'Langevin steps in each iteration',
    min: 1,
    max: 100_000,
    default: {
      rule: 'enough to mix, from 2 to 20, times 4 for metropolis; fewer on large matrices; paper: 1',
      resolve(data, earlier) {
        const affordable = OPERATIONS_PER_ITERATION / operationsPerStep(data);
        const mixing =
          RELAXATIONS_PER_ITERATION / relaxationsPerStep(data, stableStep(data, earlier), Number(earlier.dataWeight));
        // Steps that are accepted half of the time are several times shorter.
        const wanted = within(mixing, 2, 20) * (earlier.variant === 'metropolis' ? 4 : 1);
        return asInPaper(earlier) ? 1 : Math.ceil(Math.min(wanted, affordable));
      },
    },
  }),
  burnIn: integer({
    description: 'First iterations left out of the average',
    min: 0,
    max: 100_000,
    default: {
      rule: 'half of them, or a fifth for an unadjusted or ridge chain from the Gibbs fit outside the paper preset',
      resolve(_, earlier) {
        const settlesSoon = earlier.start === 'gibbs' && earlier.variant !== 'metropolis' && !asInPaper(earlier);
        return Math.floor(Number(earlier.iterations) / (settlesSoon ? 5 : 2));
      },
    },
  }),
  ridgeTolerance: number({
    description: 'For ridge: the greatest relative error in the prior’s gradient',
    min: 1e-12,
    max: 1,
    default: 0.1,
  }),
  servedRank: integer({
    description: 'Singular vectors kept of the posterior mean',
    min: 1,
    max: 4096,
    default: { rule: 'all, up to 256', resolve: ({ users, items }) => Math.min(users, items, 256) },
  }),
};

export type LangevinOptions = ValuesOf<typeof langevinOptions>;
