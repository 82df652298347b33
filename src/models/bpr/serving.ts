import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { matrix } from '../../serving/shapes.js';
import { bprOptions } from './options.js';
import { bprScorer } from './scorer.js';

export const bprServing = defineServing({
  id: 'bpr',
  task: 'ranking',
  options: bprOptions,
  answers: FACTOR_QUERIES,
  needs: [],
  shapes: ({ users, items, options: { rank } }) => ({
    userFactors: matrix(users, rank),
    itemFactors: matrix(items, rank),
    meanUser: matrix(1, rank),
  }),
  scorer: bprScorer,
});
