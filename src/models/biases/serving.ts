import type { Doubles, Floats } from '../../../bindings/arrays.js';
import { defineServing } from '../../serving/definition.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import { iterations, regularization } from '../../serving/options.js';
import type { ScoringContext } from '../../serving/scorer.js';
import { doubles, floats } from '../../serving/shapes.js';
import { uploadStandardized } from '../common/standardized.js';

type BiasParameters = { userBiases: Floats; itemBiases: Floats; units: Doubles; biasPenalties: Doubles };

export const biasesServing = defineServing({
  id: 'biases',
  task: 'rating',
  options: {
    iterations: iterations(10),
    regularization: regularization(
      'Multiplies the shrinkage that is estimated from the spread of user and item means',
      1,
      [0.2, 5],
    ),
  },
  answers: ['factors'],
  needs: [],
  shapes: ({ users, items }) => ({
    userBiases: floats(users),
    itemBiases: floats(items),
    units: doubles(2),
    biasPenalties: doubles(2),
  }),
  scorer(context: ScoringContext<unknown, BiasParameters>) {
    const { space, parameters } = context;
    return factorScorer(context, ({ history }, _factors, bias) => {
      const ratings = uploadStandardized(space, history, parameters.units);
      space.kernels.solveBiases(0, 1, ratings, parameters.itemBiases, parameters.biasPenalties.view()[0], bias);
    });
  },
});
