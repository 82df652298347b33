import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { factorShapes } from '../../serving/factor-scorer.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { matrix, type ShapeContext, type Shapes } from '../../serving/shapes.js';
import { levelShapes } from '../common/levels.js';
import { spanningLevels } from '../common/max-margin/scale.js';
import { thresholdScorer, type ThresholdParameters } from './all-threshold.js';
import type { AlternationParameters } from './alternation.js';
import { options, type Options } from './options.js';
import { alternationScorer } from './scorer.js';

const thresholdShapes = (context: ShapeContext<Options>): Shapes<ThresholdParameters> => ({
  ...levelShapes(context),
  userFactors: matrix(context.users, context.options.rank),
  itemFactors: matrix(context.items, context.options.rank),
  thresholds: matrix(context.users, context.found.vector('levels').length - 1),
});

function alternationShapes(context: ShapeContext<Options>): Shapes<AlternationParameters> {
  const { variant, rank, graphKernel } = context.options;
  return {
    ...factorShapes(context, rank),
    graphFactors: graphKernel && matrix(context.items, rank),
    levels: variant === 'ordinal' && spanningLevels(context),
  };
}

export const mmmfServing = defineServing({
  id: 'mmmf',
  task: 'rating',
  options,
  answers: ({ variant }) => (variant === 'all-threshold' ? [] : FACTOR_QUERIES),
  needs: [],
  shapes: (context) =>
    context.options.variant === 'all-threshold' ? thresholdShapes(context) : alternationShapes(context),
  scorer: (context: ScoringContext<Options, AlternationParameters | ThresholdParameters>) =>
    context.options.variant === 'all-threshold'
      ? thresholdScorer(context as ScoringContext<Options, ThresholdParameters>)
      : alternationScorer(context as ScoringContext<Options, AlternationParameters>),
});
