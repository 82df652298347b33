// The mixer's own arrays. assembly/models/auto/network.ts has the network.
import type { Doubles, Floats, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { LiveParameters } from '../../../serving/parameters.js';
import type { ListContext } from '../../../serving/scorer.js';
import { FEATURES } from './features.js';

/** One network for each fold of the held-out users. */
export const FOLDS = 4;
export const HIDDEN = 16;
export const NETWORK_FLOATS = (HIDDEN + 1) * FEATURES + 2 * HIDDEN;

/** Where no network beat the blend, there are none of these, and no sources but the blend. */
export type MixerParameters = LiveParameters & {
  /** Networks whose scores are averaged, for lists of items that are new to the user. */
  readonly newItemNetworks?: Matrix;
  /** The same for lists that may repeat an item. */
  readonly repeatNetworks?: Matrix;
  /** The mean, deviation, least and greatest value of each feature in training. */
  readonly featureSummary?: Matrix;
  /** The uses and the span of the log that the networks were fitted on. */
  readonly fittedLog?: Doubles;
};

export const networksFor = (parameters: MixerParameters, { includeSeen }: ListContext): Matrix | undefined =>
  (includeSeen && parameters.repeatNetworks) || parameters.newItemNetworks;

/** A logit for each row. It standardises `features` in place. */
export function scoreFeatures(space: Workspace, summary: Matrix, networks: Matrix, features: Matrix): Floats {
  const scores = space.floats(features.rows);
  space.kernels.standardizeFeatures(features, summary);
  space.kernels.scoreCandidates(networks, 0, networks.rows, features, scores, space.floats(HIDDEN));
  return scores;
}
