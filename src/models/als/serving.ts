import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { iterations, rank } from '../../serving/options.js';
import { leastSquaresScorer, leastSquaresShapes, penaltyOptions } from '../common/least-squares.js';

// With its bias, a row of rank 31 fills eight SIMD vectors exactly.
export const alsOptions = { rank: rank(31), iterations: iterations(12), ...penaltyOptions(1.5) };

export const alsServing = defineServing({
  id: 'als',
  task: 'rating',
  options: alsOptions,
  answers: FACTOR_QUERIES,
  needs: [],
  shapes: leastSquaresShapes,
  scorer: leastSquaresScorer,
});
