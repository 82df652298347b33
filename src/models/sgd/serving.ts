import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { iterations, learningRate, rank, rounded } from '../../serving/options.js';
import { leastSquaresScorer, leastSquaresShapes, penaltyOptions } from '../common/least-squares.js';

const LARGEST_DEFAULT_STEP = 0.18;

export const sgdServing = defineServing({
  id: 'sgd',
  task: 'rating',
  options: {
    rank: rank(64),
    iterations: iterations(15),
    ...penaltyOptions(1.15),
    learningRate: learningRate(
      'The first step size for an entity with 200 ratings; it falls to zero by the last iteration',
      {
        rule: `1 / iterations, at most ${LARGEST_DEFAULT_STEP}`,
        resolve: (_, earlier) => rounded(Math.min(LARGEST_DEFAULT_STEP, 1 / Number(earlier.iterations))),
      },
      [0.02, 0.2],
    ),
  },
  answers: FACTOR_QUERIES,
  needs: [],
  shapes: leastSquaresShapes,
  scorer: leastSquaresScorer,
});
