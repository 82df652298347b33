import type { Matrix } from '../../../bindings/arrays.js';
import { keysFor } from '../../data/keys.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import { uploadPositives } from '../../serving/histories.js';
import type { Scorer, ScoringContext } from '../../serving/scorer.js';

export type BprParameters = { userFactors: Matrix; itemFactors: Matrix; meanUser: Matrix };

/** Triples drawn for each positive, when one user or item is fitted with the rest held still. */
export const FOLD_IN_PASSES = 32;

/** A visitor starts as the mean user and takes LearnBPR steps. */
export function bprScorer(
  context: ScoringContext<{ learningRate: number; regularization: number }, BprParameters>,
): Scorer {
  const { space, data, options, parameters } = context;
  const key = keysFor(0)('fold-in');
  return factorScorer(context, ({ history }, factors) => {
    factors.write(parameters.meanUser.row(0));
    const positives = uploadPositives(space, history, data);
    space.kernels.bprFitUsers(
      0,
      1,
      positives,
      key,
      FOLD_IN_PASSES,
      options.learningRate,
      options.regularization,
      parameters.itemFactors,
      factors,
      space.scratch(factors.stride),
    );
  });
}
