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
  rank: {
    ...rank(
      {
        rule: '128 from 100,000 rows and up to 50,000 items, else 64',
        resolve: (data) => (eventCount(data) >= 100_000 && data.items <= 50_000 ? 128 : 64),
      },
      [16, 256],
    ),
    description: 'Factors for each item',
  },
  iterations: iterations({
    rule: '5,000,000 / rows, from 4 to 12; under 4,000 rows, 48,000 / rows, up to 50',
    resolve(data) {
      const rows = eventCount(data);
      return rows < 4000 ? Math.min(50, Math.floor(48_000 / rows)) : within(Math.floor(5e6 / rows), 4, 12);
    },
  }),
  learningRate: learningRate('The step size of Adagrad. It falls to zero in the second half', 0.1, [0.04, 0.3]),
  negatives: integer({
    description: 'Items drawn to stand for the catalogue in each softmax, rounded up to a multiple of 4',
    min: 1,
    max: 4096,
    default: { rule: '128, or 256 above 8,000 items', resolve: ({ items }) => (items > 8000 ? 256 : 128) },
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
    default: {
      rule: 'under 30 rows for each user and 20 for each item',
      resolve: (data) => eventCount(data) < Math.min(30 * data.users, 20 * data.items),
    },
  }),
  repeats: boolean({
    description: 'Whether people return to items. If not, training never counts an item of the history as a negative',
    default: { rule: 'a tenth of the rows are repeats', resolve: (data) => data.entries <= 0.9 * eventCount(data) },
  }),
};

export type SequenceOptions = ValuesOf<typeof sequenceOptions>;
