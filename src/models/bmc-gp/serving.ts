import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { factorShapes } from '../../serving/factor-scorer.js';
import { doubles, ensure, floats } from '../../serving/shapes.js';
import { MOST_FACTORS, schema } from './options.js';
import { bmcGpScorer } from './scorer.js';

export const bmcGpServing = defineServing({
  id: 'bmc-gp',
  task: 'rating',
  options: schema,
  answers: ['interval', ...FACTOR_QUERIES],
  needs: [],
  shapes(context) {
    const { users, items, found } = context;
    // Training finds the rank, so no option records it.
    const rank = found.matrix('itemFactors').columns;
    ensure(rank >= 1 && rank <= Math.min(items, MOST_FACTORS), `itemFactors cannot have ${rank} columns`);
    return {
      ...factorShapes(context, rank),
      biasPenalties: doubles(2),
      userVariances: floats(users),
      itemVariances: floats(items),
      variances: doubles(2),
      typicalCounts: doubles(2),
      spectrum: doubles(rank),
    };
  },
  scorer: bmcGpScorer,
});
