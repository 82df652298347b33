import { totalWidth } from '../../data/features.js';
import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import {
  doubles,
  floats,
  ints,
  matrix,
  rowsAsTrained,
  sparse,
  type Shape,
  type ShapeContext,
  type Shapes,
} from '../../serving/shapes.js';
import { bpmfOptions } from './options.js';
import { prefixed, type ServedSide, type TimeParameters } from './parameters.js';
import { bpmfScorer } from './scorer.js';
import { MOST_BUCKETS, TIME_TERMS } from './time-buckets.js';

const sideShapes = (count: number, otherCount: number, rank: number): Record<keyof ServedSide, Shape> => ({
  factors: matrix(count, rank),
  biases: floats(count),
  variances: floats(count),
  noises: floats(count),
  precision: matrix(rank + 1, rank + 1),
  patternMap: matrix(otherCount, rank + 1),
  anchors: matrix(3, rank + 1),
  stranger: doubles(4),
});

/** The times of the rows decide which terms are learned. The others have a variance of zero, and no table. */
function timeShapes(context: ShapeContext<{ timeTerms: boolean }>): Shapes<TimeParameters> {
  const { users, items, options, found } = context;
  if (!options.timeTerms || !found.has('timeOrigin')) return {};
  const owners = {
    user: rowsAsTrained(context, users, found.vector('userUsualEffects').length),
    item: rowsAsTrained(context, items, found.vector('itemUsualEffects').length),
    everyone: 1,
  };
  const spansOf = (name: string): number => Math.min(found.matrix(name).columns, MOST_BUCKETS);
  const learned = TIME_TERMS.filter((_, at) => found.vector('timeVariances')[at] > 0);
  return {
    timeOrigin: doubles(1),
    timeVariances: doubles(TIME_TERMS.length),
    userUsualEffects: floats(owners.user),
    itemUsualEffects: floats(owners.item),
    ...Object.fromEntries(learned.map(({ name, owner }) => [name, sparse(owners[owner], spansOf(name))])),
  };
}

export const bpmfServing = defineServing({
  id: 'bpmf',
  task: 'rating',
  options: bpmfOptions,
  answers: ['interval', ...FACTOR_QUERIES],
  needs: ({ timeTerms }) => (timeTerms ? ['times'] : []),
  shapes(context) {
    const { users, items, userFeatures, itemColumns, sideData } = context;
    const { servedRank } = context.options;
    return {
      ...prefixed('user', sideShapes(users, items, servedRank)),
      ...prefixed('item', sideShapes(items, users, servedRank)),
      ...timeShapes(context),
      featureMap: sideData.includes('userFeatures') && matrix(userFeatures + 1, servedRank + 1),
      itemFeatureMap: itemColumns && matrix(totalWidth(itemColumns) + 1, servedRank + 1),
      hasUserSideData: ints(1, 0, 2),
      noiseVariance: doubles(1),
      units: doubles(2),
    };
  },
  scorer: bpmfScorer,
});
