// What hbmf and vb-lfm keep, in standardised units. Each side's names start with "user" or "item".
import type { Doubles, Floats, Matrix } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { pickRows } from '../../../linalg/algebra.js';
import { toFloats } from '../../../linalg/elementwise.js';
import type { Role } from '../../../training/changes.js';
import type { Beliefs } from '../moment-scorer.js';
import { emptyEvidence, packedSize, solveRowsSync, type Gaussians, type Prior } from '../moments.js';
import type { RowPrior } from './fold-in.js';

interface StoredBeliefs {
  readonly Factors: Matrix;
  readonly Covariances: Matrix;
  readonly Biases: Floats;
  readonly BiasVariances: Floats;
}

export interface StoredSide extends StoredBeliefs {
  /** The prior of somebody whose features are unknown. A bias with no variance never moves. */
  readonly UnknownMean: Matrix;
  readonly UnknownPrecision: Matrix;
  readonly UnknownBias: Doubles;
  /** With features: the prior of those who were described in training. Those who came later are past its end. */
  readonly PriorMeans?: Matrix;
  readonly PriorPrecision?: Matrix;
}

type Named<Prefix extends Role, Side = StoredSide> = {
  [Name in keyof Side as `${Prefix}${Name & string}`]: Side[Name];
};

export type VariationalParameters = Named<'user'> &
  Named<'item'> & {
    /** From a visitor's features to their prior mean, featureCentre + featureMapᵀf, and to their linear term. */
    readonly featureCentre?: Matrix;
    readonly featureMap?: Matrix;
    readonly featureEffects?: Matrix;
    readonly featureEffectCovariance?: Matrix;
    readonly noiseVariance: Doubles;
    readonly units: Doubles;
  };

export function named<Prefix extends Role, Side extends object>(role: Prefix, side: Side): Named<Prefix, Side> {
  return Object.fromEntries(Object.entries(side).map(([name, array]) => [role + name, array])) as Named<Prefix, Side>;
}

export const beliefsOf = (parameters: VariationalParameters, role: Role): Beliefs => ({
  means: parameters[`${role}Factors`],
  covariances: parameters[`${role}Covariances`],
  biases: parameters[`${role}Biases`],
  biasVariances: parameters[`${role}BiasVariances`],
});

export const storedBeliefs = ({ means, covariances, biases, biasVariances }: Beliefs): StoredBeliefs => ({
  Factors: means,
  Covariances: covariances,
  Biases: biases,
  BiasVariances: biasVariances,
});

/** The prior of `rows` entities whose features are unknown. */
export function unknownPrior(space: Workspace, parameters: VariationalParameters, role: Role, rows: number): RowPrior {
  const [mean, variance] = parameters[`${role}UnknownBias`].view();
  return {
    precision: parameters[`${role}UnknownPrecision`],
    means: pickRows(space, parameters[`${role}UnknownMean`], space.ints(rows)),
    freeBias: variance > 0 ? [mean, variance] : undefined,
  };
}

/** The Gaussians of `rows` entities that have no ratings. */
export function unrated(space: Workspace, { precision, means }: Prior, rows: number): Gaussians {
  const rank = precision.rows;
  const one = { means: space.matrix(1, rank), covariances: space.matrix(1, packedSize(rank)) };
  solveRowsSync(space, emptyEvidence(space, 1, rank), 0, { precision }, one);
  return {
    means: means ? toFloats(space, means) : space.matrix(rows, rank),
    covariances: pickRows(space, one.covariances, space.ints(rows)),
  };
}
