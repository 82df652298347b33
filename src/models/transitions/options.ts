import { integer, number, within, type ValuesOf } from '../../serving/options.js';
import { neighboursOption } from '../common/item-item/weights.js';

export const transitionOptions = {
  window: integer({
    description: 'The most steps between two events that count as a transition',
    min: 1,
    max: 100,
    default: 10,
    search: [2, 30],
  }),
  decay: number({
    description: 'A transition is worth this much of one that is a step shorter',
    min: 0,
    max: 1,
    default: 0.8,
    search: [0.4, 1],
  }),
  neighbours: neighboursOption({
    rule: '10,000,000 / items, from 30 to 200',
    resolve: ({ items }) => within(Math.floor(1e7 / items), 30, 200),
  }),
  historyDecay: number({
    description: 'In a score, an event is worth this much of the one after it. With 0 only the last one counts',
    min: 0,
    max: 1,
    default: 0.5,
    search: [0.2, 0.95],
  }),
  backwardWeight: number({
    description: 'In a score, what usually comes before an item is worth this much of what comes after it',
    min: 0,
    max: 10,
    default: 0.25,
    search: [0.05, 1],
  }),
};

export type TransitionOptions = ValuesOf<typeof transitionOptions>;
