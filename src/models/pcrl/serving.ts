import type { Matrix } from '../../../bindings/arrays.js';
import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { matrix } from '../../serving/shapes.js';
import { poissonScorer, poissonShapes, type PoissonParameters } from '../poisson/scorer.js';
import { forUsers, schema, type PcrlOptions } from './options.js';

export const pcrlServing = defineServing({
  id: 'pcrl',
  task: 'ranking',
  options: schema,
  answers: FACTOR_QUERIES,
  needs: [],
  shapes: (context) => ({ ...poissonShapes(context), itemShapes: matrix(context.items, context.options.rank) }),
  scorer: (context: ScoringContext<PcrlOptions, PoissonParameters & { itemShapes: Matrix }>) =>
    poissonScorer({ ...context, options: forUsers(context.options) }, context.parameters.itemShapes),
});
