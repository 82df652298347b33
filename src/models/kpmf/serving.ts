import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { gralsScorer } from '../grals/scorer.js';
import { gralsShapes } from '../grals/serving.js';
import { isFeatureKernel, kpmfOptions } from './options.js';

export const kpmfServing = defineServing({
  id: 'kpmf',
  task: 'rating',
  options: kpmfOptions,
  answers: FACTOR_QUERIES,
  needs: [],
  shapes: (context) =>
    gralsShapes(context, isFeatureKernel(context.options.kernel) || !context.sideData.includes('userGraph')),
  scorer: gralsScorer,
});
