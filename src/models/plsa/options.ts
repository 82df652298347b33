// The options that the forms of pLSA share.
import type { DataShape } from '../../data/observations.js';
import {
  boolean,
  choice,
  integer,
  iterations,
  number,
  within,
  type BooleanOption,
  type NumberOption,
  type ValuesOf,
} from '../../serving/options.js';
import type { Form } from './form.js';

export const classes = (most: number): NumberOption =>
  integer({
    description: 'Latent classes, or communities',
    min: 1,
    max: 4096,
    search: [4, 64],
    default: {
      rule: `√rows / 5, from 2 to ${most}`,
      resolve: ({ entries }: DataShape) => within(Math.round(Math.sqrt(entries) / 5), 2, most),
    },
  });

export type StoppingOptions = { iterations: NumberOption; earlyStopping: BooleanOption; tolerance: NumberOption };

export const stoppingOptions = (most: number, stopsEarly: BooleanOption['default']): StoppingOptions => ({
  iterations: { ...iterations(most), description: 'The most passes over the data' },
  earlyStopping: boolean({
    description: 'Stop at the iteration that scores best on held-out rows',
    default: stopsEarly,
  }),
  tolerance: number({
    description: 'Without early stopping, training ends once the loss changes by less, from iteration 30',
    min: 0,
    max: 1,
    default: 1e-5,
  }),
});

export const hofmannOptions = {
  orientation: choice({
    description: 'Whether users blend communities of users, or items blend categories of items',
    choices: ['community', 'categorized'],
    default: 'community',
  }),
  weighting: choice({
    description: 'Whether every row or every user counts the same',
    choices: ['row', 'user'],
    default: 'row',
  }),
  rank: classes(20),
  ...stoppingOptions(100, { rule: 'when `forced`', resolve: (_, { variant }) => variant === 'forced' }),
  inverseTemperature: number({
    description: 'The paper’s β: 1 is plain EM, and less is smoother. With 0, it is chosen on held-out rows',
    min: 0,
    max: 1,
    search: [0.6, 1],
    default: { rule: '1 with `earlyStopping`, or else 0', resolve: (_, { earlyStopping }) => Number(earlyStopping) },
  }),
  shrinkage: number({
    description: 'Typical ratings added to each item’s after EM, or when categorized to each user’s. The paper has 0',
    min: 0,
    max: 1e6,
    search: [1, 40],
    default: 3,
  }),
};

export type HofmannOptions = ValuesOf<typeof hofmannOptions>;

export const hofmannForm = ({ rank, orientation, weighting, shrinkage }: HofmannOptions): Omit<Form, 'emission'> => ({
  rank,
  shrinkage,
  categorized: orientation === 'categorized',
  userWeighted: weighting === 'user',
});

/** Why the categorized form cannot serve without its users. */
export const categoriesNeedUsers = ({ orientation }: { orientation: string }): string | undefined =>
  orientation === 'categorized' ? 'its categories are distributions over the users' : undefined;
