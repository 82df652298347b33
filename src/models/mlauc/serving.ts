import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { ensure, floats, matrix } from '../../serving/shapes.js';
import { schema } from './options.js';
import { mlaucScorer } from './scorer.js';

export const mlaucServing = defineServing({
  id: 'mlauc',
  task: 'ranking',
  options: schema,
  answers: FACTOR_QUERIES,
  needs: [],
  shapes({ users, items, options, found }) {
    // Fold-in builds alias tables from these, and draws indices from the tables.
    for (const name of ['positiveWeights', 'negativeWeights'])
      ensure(
        found.vector(name).every((weight) => weight > 0 && weight <= 1),
        `${name} holds a weight outside (0, 1]`,
      );
    return {
      userFactors: matrix(users, options.rank),
      itemFactors: matrix(items, options.rank),
      itemBiases: floats(items),
      positiveWeights: floats(items),
      negativeWeights: floats(items),
    };
  },
  scorer: mlaucScorer,
});
