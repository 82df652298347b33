import { defineServing } from '../../serving/definition.js';
import { integer, number, regularization, within, type ValuesOf } from '../../serving/options.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { floats, ints } from '../../serving/shapes.js';
import { boostOption, countPowers } from '../common/item-item/boost.js';
import type { PatchRecord } from '../common/item-item/changed.js';
import { historyScorer, historyShapes, type HistoryParameters } from '../common/item-item/scorer.js';
import { dampingOption } from '../common/item-item/signals.js';
import { neighboursOption } from '../common/item-item/weights.js';
import { scalingOption } from '../common/strengths.js';

const itemRidgeOptions = {
  regularization: regularization('Penalty on the squared weights', 100, [10, 1000]),
  dropout: number({
    description: 'Penalises popular items more, as if this share of each history were hidden',
    min: 0,
    max: 0.99,
    default: 0.33,
    search: [0.05, 0.8],
  }),
  damping: dampingOption(0.25),
  candidates: integer({
    description: 'Each item is regressed on this many of its nearest items, and on those that have it among theirs',
    min: 1,
    max: 100_000,
    default: {
      rule: '15,000,000 / items, from 20 to 100',
      resolve: ({ items }) => within(Math.floor(1.5e7 / items), 20, 100),
    },
  }),
  neighbours: neighboursOption({
    rule: '4,000,000 / items, from 30 to 200',
    resolve: ({ items }) => within(Math.floor(4e6 / items), 30, 200),
  }),
  popularityBoost: boostOption(-0.1),
  scaling: scalingOption,
};

export type ItemRidgeOptions = ValuesOf<typeof itemRidgeOptions>;
export type ItemRidgeParameters = HistoryParameters & PatchRecord;

export const itemRidgeServing = defineServing({
  id: 'item-ridge',
  task: 'ranking',
  options: itemRidgeOptions,
  answers: ['explain'],
  needs: ['histories'],
  shapes: (data) => ({ ...historyShapes(data), itemCounts: floats(data.items), patched: ints(data.items, 0, 2) }),
  scorer(context: ScoringContext<ItemRidgeOptions, ItemRidgeParameters>) {
    const { space, options, parameters } = context;
    const { offsets, indices, values, rows, entries } = parameters.weights;
    // A copy, since scorers with other boosts may share the parameters.
    const weights = space.csrOver(
      offsets,
      indices,
      space.floats(entries).write(values.view().subarray(0, entries)),
      rows,
    );
    space.scope(() => {
      const boosts = countPowers(space, parameters.itemCounts, options.popularityBoost);
      space.kernels.scaleEntries(weights, space.floats(rows).fill(1), boosts, false);
    });
    return historyScorer({ ...context, parameters: { ...parameters, weights } });
  },
});
