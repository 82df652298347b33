import { defineServing } from '../../serving/definition.js';
import { floats, matrix } from '../../serving/shapes.js';
import { schema } from './options.js';
import { bprKnnScorer } from './scorer.js';

export const bprKnnServing = defineServing({
  id: 'bpr-knn',
  task: 'ranking',
  options: schema,
  answers: ({ variant }) => (variant === 'user' ? [] : ['explain']),
  needs: ({ variant }) => [variant === 'user' ? 'matrix' : 'histories'],
  shapes({ users, items, options: { variant, rank } }) {
    const nodes = variant === 'user' ? users : items;
    return {
      similarities: variant !== 'factored' && floats((nodes * (nodes + 1)) / 2),
      itemFactors: variant === 'factored' && matrix(items, rank),
      itemBiases: floats(items),
    };
  },
  scorer: bprKnnScorer,
});
