import type { Floats } from '../../../bindings/arrays.js';
import { defineServing } from '../../serving/definition.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { floats } from '../../serving/shapes.js';

export const popularServing = defineServing({
  id: 'popular',
  task: 'ranking',
  options: {},
  answers: ['factors'],
  needs: [],
  shapes: ({ items }) => ({ itemBiases: floats(items) }),
  scorer: (context: ScoringContext<unknown, { itemBiases: Floats }>) => factorScorer(context),
});
