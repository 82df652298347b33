import { defineServing } from '../../serving/definition.js';
import { boolean, number, within } from '../../serving/options.js';
import { historyScorer, historyShapes } from '../common/item-item/scorer.js';
import { dampingOption } from '../common/item-item/signals.js';
import { neighboursOption } from '../common/item-item/weights.js';
import { scalingOption } from '../common/strengths.js';

export const itemKnnServing = defineServing({
  id: 'item-knn',
  task: 'ranking',
  options: {
    neighbours: neighboursOption({
      rule: '5,000,000 / items, from 30 to 300',
      resolve: ({ items }) => within(Math.floor(5e6 / items), 30, 300),
    }),
    shrinkage: number({
      description: 'Added to the divisor of a similarity, to distrust items that few users have',
      min: 0,
      max: 1e9,
      default: 40,
      search: [1, 300],
    }),
    popularityPenalty: number({
      description: 'How far a neighbour’s popularity counts against it: 0 not at all, 0.5 as in the cosine',
      min: 0,
      max: 1,
      default: 0.5,
      search: [0.2, 0.8],
    }),
    sharpness: number({
      description: 'The power to which similarities are raised. A higher one favours the nearest neighbours',
      min: 0.1,
      max: 4,
      default: 2,
      search: [1, 3],
    }),
    normalize: boolean({
      description: 'Gives each item of a history about the same say, however strong its similarities',
      default: true,
    }),
    damping: dampingOption(1),
    scaling: scalingOption,
  },
  answers: ['explain'],
  needs: ['histories'],
  shapes: historyShapes,
  scorer: historyScorer,
});
