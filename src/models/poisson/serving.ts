import type { Floats } from '../../../bindings/arrays.js';
import { rowsOf, scaleColumns } from '../../linalg/columns.js';
import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { iterations, rank } from '../../serving/options.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { floats } from '../../serving/shapes.js';
import { poissonOptions, type PoissonOptions } from './counts.js';
import { poissonScorer, poissonShapes, type PoissonParameters } from './scorer.js';

export const poissonServing = defineServing({
  id: 'poisson',
  task: 'ranking',
  options: { rank: rank(64), iterations: iterations(60), ...poissonOptions({ priorShape: 0.6, countWeight: 2 }) },
  answers: FACTOR_QUERIES,
  needs: [],
  shapes: (context) => ({ ...poissonShapes(context), itemRates: floats(context.options.rank) }),
  scorer(context: ScoringContext<PoissonOptions, PoissonParameters & { itemRates: Floats }>) {
    const { space, parameters } = context;
    const { itemFactors, itemRates } = parameters;
    const itemShapes = scaleColumns(space, rowsOf(space, itemFactors, 0, itemFactors.rows), itemRates.read());
    return poissonScorer(context, itemShapes);
  },
});
