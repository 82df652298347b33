import { defineServing } from '../../serving/definition.js';
import { integer, number, regularization, rounded, within } from '../../serving/options.js';
import { historyScorer, historyShapes } from '../common/item-item/scorer.js';
import { dampingOption } from '../common/item-item/signals.js';
import { neighboursOption } from '../common/item-item/weights.js';
import { scalingOption } from '../common/strengths.js';

export const easeOptions = {
  regularization: regularization(
    'Penalty on the squared weights',
    {
      rule: '10 · (√(rows / users) + √(rows / items))',
      resolve: ({ users, items, entries }) => rounded(10 * (Math.sqrt(entries / users) + Math.sqrt(entries / items))),
    },
    [10, 3000],
  ),
  dropout: number({
    description: 'Penalises popular items more, as if this share of each history were hidden. The paper has 0',
    min: 0,
    max: 0.99,
    default: 0.33,
    search: [0.05, 0.8],
  }),
  damping: dampingOption(0.5),
  neighbours: neighboursOption({
    rule: '4,000,000 / items, from 200 to 1,000',
    resolve: ({ items }) => within(Math.floor(4e6 / items), 200, 1000),
  }),
  maxItems: integer({
    description: 'Learn weights among only this many of the most popular items, or with 0 among all',
    min: 0,
    max: 2 ** 31 - 1,
    default: 0,
  }),
  scaling: scalingOption,
};

export const easeServing = defineServing({
  id: 'ease',
  task: 'ranking',
  options: easeOptions,
  answers: ['explain'],
  needs: ['histories'],
  shapes: historyShapes,
  scorer: historyScorer,
});
