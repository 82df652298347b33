import type { Floats, Matrix } from '../../../bindings/arrays.js';
import { pickRows, pickValues } from '../../linalg/algebra.js';
import { factorBatch, factorForm } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext, UserBatch } from '../../serving/scorer.js';
import { uploadStandardized } from '../common/standardized.js';
import type { Baseline } from './centering.js';
import { excessVarianceOf, ITEMS, typicalError, USERS, type Uncertainty } from './uncertainty.js';

export type BmcGpParameters = Baseline & Uncertainty & { readonly userFactors: Matrix; readonly itemFactors: Matrix };

/** With less shrinkage than this for each rating, a visitor's equations are singular in f32. */
const LEAST_PENALTY = 1e-5;

export function bmcGpScorer(context: ScoringContext<unknown, BmcGpParameters>): Scorer {
  const { space, parameters } = context;
  const { kernels } = space;
  const form = factorForm(context);
  const [noise, typical] = parameters.variances.view();
  const [userExcess, itemExcess] = [USERS, ITEMS].map((side) => excessVarianceOf(parameters, side));
  const [unknownUserVariance, unknownItemVariance] = [typical + userExcess(0), typical + itemExcess(0)];

  const batch = (factors: Matrix, biases: Floats, variances: Floats): UserBatch => ({
    ...factorBatch(space, form, factors, biases),
    posterior: {
      scoreDeviations: (deviations) =>
        kernels.deviationsFromVariances(variances, parameters.itemVariances, form.scale, deviations),
      ratingDeviations(items, deviations) {
        const [ofUsers, ofItems] = [variances.view(), parameters.itemVariances.view()];
        deviations.write(
          Float32Array.from(
            items.view(),
            (item, at) => form.scale * Math.sqrt(noise + ofUsers[at] + (ofItems[item] ?? unknownItemVariance)),
          ),
        );
      },
    },
  });

  return {
    factors: form,
    users(users) {
      const [picks, known] = [space.ints(users), parameters.userVariances];
      const variances = space.floats(users.length);
      const ofKnown = known.view();
      variances.write(Float32Array.from(users, (user) => ofKnown[user] ?? unknownUserVariance));
      return batch(pickRows(space, form.userFactors, picks), pickValues(space, form.userBiases, picks), variances);
    },
    // The Gaussian posterior of a new user, under the covariance that the item factors span.
    visitor({ history }) {
      const [rank, count] = [form.itemFactors.columns, history.values.length];
      const [factors, bias] = [space.matrix(1, rank), space.floats(1)];
      kernels.solveRatingRows(
        0,
        1,
        uploadStandardized(space, history, parameters.units),
        form.itemFactors,
        form.itemBiases,
        space.floats([1]),
        Math.max(typicalError(parameters), LEAST_PENALTY * count),
        parameters.biasPenalties.view()[USERS],
        factors,
        bias,
        space.scratch(kernels.normalEquationsScratch(rank + 1)),
      );
      return batch(factors, bias, space.floats([typical + userExcess(count)]));
    },
  };
}
