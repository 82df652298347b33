import type { Floats, Matrix } from '../../../bindings/arrays.js';
import { keysFor } from '../../data/keys.js';
import { factorScorer } from '../../serving/factor-scorer.js';
import { uploadPositives } from '../../serving/histories.js';
import type { Scorer, ScoringContext } from '../../serving/scorer.js';
import { objectiveOf, Pools, sideOf } from './objective.js';
import type { MlaucOptions } from './options.js';

export type MlaucParameters = {
  userFactors: Matrix;
  itemFactors: Matrix;
  /** Tiny, and only there to break ties. */
  itemBiases: Floats;
  positiveWeights: Floats;
  negativeWeights: Floats;
};

const FOLD_IN_STEPS = 1000;

/** A visitor starts at zero and takes averaged user steps. */
export function mlaucScorer(context: ScoringContext<MlaucOptions, MlaucParameters>): Scorer {
  const { space, data, options, parameters } = context;
  const key = keysFor(0)('fold-in');
  return factorScorer(context, ({ history }, average) => {
    const pools = new Pools(space, uploadPositives(space, history, data), parameters);
    const iterate = space.matrix(1, options.rank);
    space.kernels.aucFitUser(
      objectiveOf(space, pools, iterate, parameters.itemFactors, options),
      sideOf(space, iterate, average, options),
      key,
      FOLD_IN_STEPS,
      space.scratch(space.kernels.aucScratch(options.rank)),
    );
  });
}
