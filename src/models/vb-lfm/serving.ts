import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { boolean, choice, number, regularization } from '../../serving/options.js';
import { ascentOptions, LEAST_NOISE_VARIANCE } from '../common/variational/options.js';
import { variationalScorer } from '../common/variational/scorer.js';
import { variationalShapes } from '../common/variational/shapes.js';

export const vbLfmOptions = {
  variant: choice({
    description: 'What is added to the product of factors: biases, nothing, or a regression on features',
    choices: ['biased', 'plain', 'features'],
    default: 'biased',
  }),
  ...ascentOptions,
  learnPriors: boolean({
    description: "Estimate the prior variances of the users' factors and the linear terms, which the paper holds fixed",
    default: true,
  }),
  regularization: {
    ...regularization(
      "The prior precision of the users' factors, or with learnPriors its start",
      { rule: "2, or the paper's 1 without learnPriors", resolve: (_, earlier) => (earlier.learnPriors ? 2 : 1) },
      [0.5, 16],
    ),
    min: 1e-3,
    max: 1e6,
  },
  learnNoise: boolean({ description: 'Estimate the noise, instead of holding it at noiseVariance', default: true }),
  noiseVariance: number({
    description: "The noise at the start, as a share of the ratings' variance",
    min: LEAST_NOISE_VARIANCE,
    max: 100,
    // From a high start, few ratings cannot lift the factors off zero, and everything is taken for noise.
    default: {
      rule: "0.003, or the paper's 1 without learnNoise",
      resolve: (_, earlier) => (earlier.learnNoise ? 0.003 : 1),
    },
  }),
  subtractMean: boolean({ description: 'Model ratings less their mean', default: true }),
};

export const vbLfmServing = defineServing({
  id: 'vb-lfm',
  task: 'rating',
  options: vbLfmOptions,
  answers: ['interval', ...FACTOR_QUERIES],
  needs: [],
  shapes: (context) => variationalShapes(context, context.options.variant === 'features' ? 'terms' : 'nothing'),
  scorer: variationalScorer,
});
