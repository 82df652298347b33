// The fitted model. With p = p̄ + p′ and q = q̄ + q′, the product p·q is p̄·q̄ + p′·q̄ + p̄·q′ + p′·q′: an offset, two
// biases and factors. Predictions are unchanged, and whoever has zeros, as strangers do, is the average user or item.
import type { Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import { pickRows, pickValues } from '../../linalg/algebra.js';
import { shiftRows } from '../../linalg/columns.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext } from '../../serving/scorer.js';
import { uploadStandardized } from '../common/standardized.js';

export type SmoothParameters = {
  userFactors: Matrix;
  itemFactors: Matrix;
  userBiases: Floats;
  itemBiases: Floats;
  units: Doubles;
  /** q̄. */
  averageItem: Floats;
  /** The noise variance times the inverse covariance of the users' factors. */
  visitorPrior: Matrix;
};

/** A visitor has no neighbours. Their p′ is the likeliest for their ratings, if they are spread as the users are. */
export function smoothScorer(context: ScoringContext<unknown, SmoothParameters>): Scorer {
  const { space, parameters } = context;
  const { kernels } = space;
  const scorer = factorScorer(context, ({ history }, factors, bias) => {
    const ratings = uploadStandardized(space, history, parameters.units);
    const count = history.values.length;
    const items = pickRows(space, parameters.itemFactors, ratings.indices);
    shiftRows(space, items, parameters.averageItem.read());
    kernels.addScaledValues(ratings.values, pickValues(space, parameters.itemBiases, ratings.indices), count, -1);
    ratings.indices.write(history.indices.map((_, at) => at));
    const scratch = space.scratch(kernels.normalEquationsScratch(factors.columns));
    kernels.solveRidgeRows(0, 1, ratings, items, parameters.visitorPrior, factors, scratch);
    bias.write([kernels.dot(factors.cells, parameters.averageItem, factors.columns)]);
  });
  return { ...scorer, servesColdUsers: true };
}
