import type { SparseRows } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { productSync } from '../../../linalg/columns.js';
import { addScaled, toDoubles, toFloats } from '../../../linalg/elementwise.js';
import type { Scorer, ScoringContext, Visitor } from '../../../serving/scorer.js';
import type { Role } from '../../../training/changes.js';
import { momentScorer, pickBeliefs, renumbered, type Beliefs } from '../moment-scorer.js';
import { uploadStandardized } from '../standardized.js';
import { foldInSync, type RowPrior } from './fold-in.js';
import { beliefsOf, unknownPrior, unrated, type VariationalParameters } from './parameters.js';

/** One entity of which nothing is known. */
export function unknownBeliefs(space: Workspace, parameters: VariationalParameters, role: Role): Beliefs {
  const [mean, variance] = parameters[`${role}UnknownBias`].view();
  return {
    ...unrated(space, unknownPrior(space, parameters, role, 1), 1),
    biases: space.floats([mean]),
    biasVariances: space.floats([variance]),
  };
}

export function variationalScorer({ space, parameters }: ScoringContext<unknown, VariationalParameters>): Scorer {
  const { featureCentre, featureMap, featureEffects, featureEffectCovariance, units } = parameters;
  const [noiseVariance] = parameters.noiseVariance.view();
  const [users, items] = [beliefsOf(parameters, 'user'), beliefsOf(parameters, 'item')];
  const [unknownUser, unknownItem] = [
    unknownBeliefs(space, parameters, 'user'),
    unknownBeliefs(space, parameters, 'item'),
  ];
  const effectCovariance = featureEffectCovariance && toDoubles(space, featureEffectCovariance);

  /** Sets the linear term of a visitor with these features, and returns the prior of their factors. */
  function describe(features: SparseRows, own: Beliefs): RowPrior {
    const row = space.csr(features);
    const means = toFloats(space, featureCentre!);
    if (featureMap) addScaled(space, means, productSync(space, row, featureMap));
    own.biases.write(productSync(space, row, featureEffects!).row(0));
    space.kernels.quadraticForms(0, 1, row, effectCovariance!, own.biasVariances);
    return { precision: parameters.userPriorPrecision!, means };
  }

  function foldIn({ history, features }: Visitor): Beliefs {
    const own = pickBeliefs(space, users, unknownUser, space.ints([-1]));
    const prior =
      featureCentre && features?.indices.length ? describe(features, own) : unknownPrior(space, parameters, 'user', 1);
    const rated = pickBeliefs(space, items, unknownItem, space.ints(history.indices));
    foldInSync(space, uploadStandardized(space, renumbered(history), units), rated, 1 / noiseVariance, prior, own);
    return own;
  }

  const servesColdUsers = featureMap !== undefined;
  return momentScorer(space, { users, items, unknownUser, unknownItem, noiseVariance, units, servesColdUsers, foldIn });
}
