import type { Events } from '../../data/events.js';
import type { DataShape } from '../../data/observations.js';
import {
  boolean,
  integer,
  iterations,
  learningRate,
  number,
  rank,
  within,
  type ValuesOf,
} from '../../serving/options.js';

/** Rows with their repeats. `entries` counts each pair of user and item once. */
export const eventCount = ({ entries, events }: DataShape & { events?: Events }): number =>
  events?.indices.length ?? entries;

export const sequenceOptions = {
  rank: { ...rank(64, [16, 256]), description: 'Factors for each item' },
  iterations: iterations({
    rule: '8,000,000 / rows, from 4 to 12',
    resolve: (data) => within(Math.floor(8e6 / eventCount(data)), 4, 12),
  }),
  learningRate: learningRate('The step size of Adagrad. It falls to zero in the second half', 0.2, [0.05, 0.5]),
  negatives: integer({
    description: 'Items drawn to stand for the catalogue in each softmax, rounded up to a multiple of 4',
    min: 1,
    max: 4096,
    default: 128,
  }),
  dropout: number({
    description: 'The share of each input vector that is hidden in training',
    min: 0,
    max: 0.95,
    default: {
      rule: '0.5, or 0.2 from 150 rows for each item',
      resolve: (data) => (eventCount(data) >= 150 * data.items ? 0.2 : 0.5),
    },
    search: [0.1, 0.7],
  }),
  tied: boolean({
    description: 'Whether an item has one vector, or one as part of a history and another as the next item',
    default: { rule: 'under 30 rows for each user', resolve: (data) => eventCount(data) < 30 * data.users },
  }),
  repeats: boolean({
    description: 'Whether people return to items. If not, training never counts an item of the history as a negative',
    default: { rule: 'a tenth of the rows are repeats', resolve: (data) => data.entries <= 0.9 * eventCount(data) },
  }),
};

export type SequenceOptions = ValuesOf<typeof sequenceOptions>;
