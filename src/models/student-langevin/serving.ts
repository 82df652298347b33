import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { doubles, floats, matrix } from '../../serving/shapes.js';
import { langevinOptions } from './options.js';
import { langevinScorer } from './scorer.js';

export const studentLangevinServing = defineServing({
  id: 'student-langevin',
  task: 'rating',
  options: langevinOptions,
  answers: ['interval', ...FACTOR_QUERIES],
  needs: [],
  shapes({ users, items, options, found }) {
    const rank = Math.min(options.servedRank, users || found.matrix('itemFactors').columns, items);
    return {
      userFactors: matrix(users, rank),
      itemFactors: matrix(items, rank),
      singularValues: floats(rank),
      variances: matrix(users, items),
      units: doubles(2),
    };
  },
  scorer: langevinScorer,
});
