import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { factorShapes } from '../../serving/factor-scorer.js';
import { floats, matrix } from '../../serving/shapes.js';
import { options } from './options.js';
import { smoothScorer } from './scorer.js';

export const smoothSvdServing = defineServing({
  id: 'smooth-svd',
  task: 'rating',
  options,
  answers: FACTOR_QUERIES,
  needs: [],
  shapes(context) {
    const { rank } = context.options;
    return { ...factorShapes(context, rank), averageItem: floats(rank), visitorPrior: matrix(rank, rank) };
  },
  scorer: smoothScorer,
});
