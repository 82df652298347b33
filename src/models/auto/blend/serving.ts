import { FACTOR_QUERIES } from '../../../serving/answers.js';
import { defineServing } from '../../../serving/definition.js';
import type { Schema } from '../../../serving/options.js';
import type { OptionValues } from '../../../serving/scorer.js';
import {
  doubles,
  ensure,
  floats,
  rowsAsTrained,
  sparse,
  type ShapeContext,
  type Shapes,
} from '../../../serving/shapes.js';
import { contentShapes } from '../content/parameters.js';
import { prefixedShapes } from '../prefixes.js';
import { FIRST_MEMBERS, membersOf } from './members.js';
import { blendScorer } from './scorer.js';

function coldShapes(context: ShapeContext<unknown>): Shapes {
  const { users, items, userFeatures, found } = context;
  const storedGroups = found.has('groupTastes') ? found.matrix('groupTastes').rows : undefined;
  // The first groups are the features.
  const userGroups = context.probing && storedGroups !== undefined ? userFeatures : storedGroups;
  const itemGroups = found.has('itemGroups') ? found.matrix('itemGroups').rows : undefined;
  ensure(userGroups === undefined || userGroups >= userFeatures, 'groupTastes lacks a group for each feature');
  return {
    ...(userGroups !== undefined && {
      likeRates: floats(items),
      groupTastes: sparse(userGroups, rowsAsTrained(context, items, found.matrix('groupTastes').columns)),
      userMemberships: sparse(users, userGroups),
      featureShares: found.has('featureShares') && floats(userFeatures),
    }),
    ...(itemGroups !== undefined && {
      itemGroups: sparse(itemGroups, items),
      itemMemberships: sparse(items, itemGroups),
    }),
  };
}

const keepsTrends = (options: OptionValues): boolean => 'recent-popular/weight' in options;

export const blendServing = defineServing({
  id: 'blend',
  task: 'ranking',
  // Its options are its members' own, with their weights. Each member's are worked out before it joins.
  options: {} as Schema,
  answers: (options) => [
    'explain',
    ...('ials/weight' in options ? FACTOR_QUERIES : []),
    ...(keepsTrends(options) ? (['trending'] as const) : []),
  ],
  needs: (options) => (keepsTrends(options) ? ['histories', 'events'] : ['histories']),
  formatVersion: (options) => (membersOf(options).every(({ method }) => FIRST_MEMBERS.includes(method)) ? 1 : 2),
  shapes(context) {
    const members = membersOf(context.options);
    ensure(
      members.length > 0 && members.every(({ weight }) => weight >= 0 && weight < 1e38),
      'its weights are not valid',
    );
    return Object.assign(
      {
        trainedRows: doubles(1),
        learnedCounts: context.found.has('learnedCounts') && floats(context.items),
        ...coldShapes(context),
        ...contentShapes(context),
      },
      ...members.map(({ method, options }) => prefixedShapes(method, options, context)),
    );
  },
  scorer: blendScorer,
});
