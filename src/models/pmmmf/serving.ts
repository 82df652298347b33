import { defineServing } from '../../serving/definition.js';
import { choice, iterations, number, rank, within, type Rule } from '../../serving/options.js';
import { floats, matrix } from '../../serving/shapes.js';
import { levelShapes } from '../common/levels.js';
import { marginRegularization } from '../common/max-margin/penalty.js';
import { proximalScorer } from './scorer.js';

/** The best share on held-out rows rises with the rows for each user and item: from 0.15 at 4 to 0.31 at 80. */
const noiseShare: Rule<number> = {
  rule: '(0.105 × (rows / (users + items))^¼, from 0.14 to 0.35)',
  resolve: ({ users, items, entries }) => within(0.105 * Math.sqrt(Math.sqrt(entries / (users + items))), 0.14, 0.35),
};

export const pmmmfServing = defineServing({
  id: 'pmmmf',
  task: 'rating',
  options: {
    rank: rank(100, [32, 200]),
    iterations: iterations(100),
    regularization: marginRegularization(noiseShare, [1, 12]),
    penalty: choice({
      description: 'Whether λ is multiplied by the size of the loss’s slopes, which grows with the number of levels',
      choices: ['adaptive', 'flat'],
      default: 'adaptive',
    }),
    tolerance: number({
      description: 'Stop when three steps running each remove less than this share of the objective',
      min: 0,
      max: 1,
      default: 1e-5,
    }),
  },
  answers: [],
  needs: [],
  shapes: (context) => ({
    ...levelShapes(context),
    penalties: floats(1),
    userFactors: matrix(context.users, context.options.rank),
    itemFactors: matrix(context.items, context.options.rank),
    boundaries: matrix(context.users, context.found.vector('levels').length),
  }),
  scorer: proximalScorer,
});
