import type { Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import type { Scorer, ScoringContext, Visitor } from '../../serving/scorer.js';
import { momentScorer, pickBeliefs, renumbered, type Beliefs } from '../common/moment-scorer.js';
import { uploadStandardized } from '../common/standardized.js';
import { updateShardSync } from './shard.js';
import {
  blockCovarianceSize,
  blocksToPacked,
  diagonalToBlocks,
  precisionsOf,
  rankOf,
  type SideName,
} from './structure.js';

/** Updates of a visitor's row. They stop sooner if one lowers its loss by less than LEAST_GAIN. */
const MOST_FOLD_IN_STEPS = 100;
const LEAST_GAIN = 1e-6;

export type LangsethNielsenParameters = {
  /** (v, u) and (m, w). */
  userFactors: Matrix;
  itemFactors: Matrix;
  /** A variance for each factor, or the upper triangles of the two vectors' covariances, one after the other. */
  userCovariances: Matrix;
  itemCovariances: Matrix;
  userBiases: Floats;
  itemBiases: Floats;
  userBiasVariances: Floats;
  itemBiasVariances: Floats;
  /** s, t and τ. */
  structure: Doubles;
  /** The mean and the precision. */
  userBiasPrior: Doubles;
  itemBiasPrior: Doubles;
  noisePrecision: Doubles;
  units: Doubles;
};

export function langsethNielsenScorer({
  space,
  parameters,
}: ScoringContext<unknown, LangsethNielsenParameters>): Scorer {
  const [itemTraits, userTraits, weightPrecision] = parameters.structure.view();
  const structure = { itemTraits, userTraits, weightPrecision };
  const rank = rankOf(structure);
  const [noisePrecision] = parameters.noisePrecision.view();
  // The shape decides, since validation may keep a sweep from before the switch.
  const generalized = parameters.itemCovariances.columns > rank;

  const known = (side: SideName): Beliefs => ({
    means: parameters[`${side}Factors`],
    covariances: parameters[`${side}Covariances`],
    biases: parameters[`${side}Biases`],
    biasVariances: parameters[`${side}BiasVariances`],
  });

  function prior(side: SideName): Beliefs {
    const [biasMean, biasPrecision] = parameters[`${side}BiasPrior`].view();
    const variances = space.matrix(1, rank).write(Float32Array.from(precisionsOf(structure, side), (own) => 1 / own));
    return {
      means: space.matrix(1, rank),
      covariances: generalized
        ? diagonalToBlocks(space, structure, variances, space.matrix(1, blockCovarianceSize(structure)))
        : variances,
      biases: space.floats([biasMean]),
      biasVariances: space.floats([1 / biasPrecision]),
    };
  }

  const forScoring = (beliefs: Beliefs): Beliefs =>
    generalized ? { ...beliefs, covariances: blocksToPacked(space, structure, beliefs.covariances) } : beliefs;

  /** A visitor is a shard of one row, against the items of their history alone. */
  function foldIn({ history }: Visitor): Beliefs {
    const shard = {
      ratings: uploadStandardized(space, renumbered(history), parameters.units),
      own: prior('user'),
      fixed: pickBeliefs(space, known('item'), prior('item'), space.ints(history.indices)),
    };
    const [biasMean, biasPrecision] = parameters.userBiasPrior.view();
    const half = { side: 'user', structure, generalized, noisePrecision, biasMean, biasPrecision } as const;
    for (let steps = 0, before = Infinity; steps < MOST_FOLD_IN_STEPS; steps++) {
      const { errors, divergences } = updateShardSync(space, half, shard);
      const loss = (noisePrecision * errors[0]) / 2 + divergences[0];
      if (before - loss <= LEAST_GAIN * loss) break;
      before = loss;
    }
    return forScoring(shard.own);
  }

  return momentScorer(space, {
    users: forScoring(known('user')),
    items: forScoring(known('item')),
    unknownUser: forScoring(prior('user')),
    unknownItem: forScoring(prior('item')),
    noiseVariance: 1 / noisePrecision,
    units: parameters.units,
    foldIn,
  });
}
