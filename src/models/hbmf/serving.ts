import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { choice, regularization } from '../../serving/options.js';
import { ascentOptions } from '../common/variational/options.js';
import { variationalScorer } from '../common/variational/scorer.js';
import { variationalShapes } from '../common/variational/shapes.js';

export const hbmfOptions = {
  variant: choice({
    description: 'The prior on factors: Gaussian-Wishart, or the special case with one precision and no mean (RLFM)',
    choices: ['hierarchical', 'isotropic'],
    default: 'hierarchical',
  }),
  ...ascentOptions,
  regularization: {
    ...regularization("The diagonal of the Wishart's scale matrix. Larger values allow tighter priors", 1, [0.1, 10]),
    min: 0.1,
    max: 1e3,
  },
};

export const hbmfServing = defineServing({
  id: 'hbmf',
  task: 'rating',
  options: hbmfOptions,
  answers: ['interval', ...FACTOR_QUERIES],
  needs: [],
  shapes: (context) => variationalShapes(context, 'terms and factors'),
  scorer: variationalScorer,
});
