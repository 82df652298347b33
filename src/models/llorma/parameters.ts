import type { Doubles, Matrix } from '../../../bindings/arrays.js';

/** A covered cell's rating is offset + scale · (weighted factors · weighted factors) / (weights · weights). */
export type AnchoredParameters = {
  /** Entities × anchors. */
  userWeights: Matrix;
  itemWeights: Matrix;
  /** Entities × (anchors · rank): each local model's factors times the entity's weight in it, model after model. */
  weightedUserFactors: Matrix;
  weightedItemFactors: Matrix;
  /** The anchors' users, for placing visitors: as base factors, or else as features. */
  anchorFactors?: Matrix;
  anchorFeatures?: Matrix;
  /** For `nuclear`: each local model's ridge. */
  ridges?: Doubles;
};

/** `pointwise` keeps no local models. */
export type Parameters = Partial<AnchoredParameters> & {
  /** The offset and scale of the local models. */
  units: Doubles;
  baseUserFactors: Matrix;
  baseItemFactors: Matrix;
  baseUnits: Doubles;
  /** For `pointwise`: the features of each side whose distances come from them. */
  userPoints?: Matrix;
  itemPoints?: Matrix;
};

export const BASE_RANK = 10;
