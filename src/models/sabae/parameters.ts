// What a model file holds. Lane k · itemClusters + l is block (k, l), and a run of lanes is padded to a multiple of
// four. A model mixture has three runs: the local, the shared and the global regression.
import type { Csr, Doubles, Floats, Ints, Matrix } from '../../../bindings/arrays.js';

export type Role = 'user' | 'item';

export type BlockParameters = {
  /** A value is units[0] + units[1] · response. Then what every η starts from, and a binomial's trials. */
  readonly units: Doubles;
  /** Lanes across. Down: for each slice, the users' constant and features, then the items'. */
  readonly coefficients: Matrix;
  readonly variances: Floats;
  /** Each regression's weight in its block. */
  readonly chances: Floats;
  /** Laid out as `coefficients`. */
  readonly switchRates?: Matrix;
  /** logit λ for each lane, ν for each user cluster, ξ² for each item cluster, and the values that they are read at. */
  readonly hidingLogits?: Floats;
  readonly hidingCentres?: Floats;
  readonly hidingWidths?: Floats;
  readonly hidingLevels?: Floats;
};

export type FactorParameters = {
  /** The mean of each entity's factors, and E uuᵀ as a packed upper triangle. */
  readonly factors: Matrix;
  readonly moments: Matrix;
  /** Each cluster's prior on them. */
  readonly centres: Matrix;
  readonly covariances: Matrix;
};

export type SideParameters = Partial<FactorParameters> & {
  /** A row for each slice and entity. */
  readonly memberships: Matrix;
  /** The clusters' log weights, in the last slice. */
  readonly logWeights: Floats;
  /** With the constant first, and imputed means in place. */
  readonly features: Csr;
  readonly kinds: Ints;
  readonly sources: Ints;
  /** See assembly/models/sabae/features.ts. */
  readonly naturals: Matrix;
};

type Prefixed<Prefix extends Role, Side = SideParameters> = {
  readonly [Name in keyof Side as `${Prefix}${Capitalize<Name & string>}`]: Side[Name];
};

export type MixtureParameters = BlockParameters &
  Prefixed<'user'> &
  Prefixed<'item'> & {
    /** The times at which the second and later slices start. */
    readonly sliceTimes: Doubles;
    /** The values of a rating scale, if there are few. */
    readonly levels?: Floats;
  };

export function prefixed<Prefix extends Role, Side extends object>(role: Prefix, side: Side): Prefixed<Prefix, Side> {
  const entries = Object.entries(side).map(([name, array]) => [role + name[0].toUpperCase() + name.slice(1), array]);
  return Object.fromEntries(entries) as Prefixed<Prefix, Side>;
}

export function sideOf(parameters: MixtureParameters, role: Role): SideParameters {
  const own = Object.entries(parameters).filter(([name]) => name.startsWith(role));
  const entries = own.map(([name, array]) => [name[role.length].toLowerCase() + name.slice(role.length + 1), array]);
  return Object.fromEntries(entries) as SideParameters;
}

export const ROLES = ['user', 'item'] as const;

export const forBoth = <Value>(make: (role: Role) => Value): Record<Role, Value> => ({
  user: make('user'),
  item: make('item'),
});
