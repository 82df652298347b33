// What a trained bpmf keeps, on the standardised scale. A joint row is factors followed by a bias.
import type { Csr, Doubles, Floats, Ints, Matrix } from '../../../bindings/arrays.js';
import type { Role } from '../../training/changes.js';
import type { TimeTerm } from './time-buckets.js';

export interface ServedSide {
  readonly factors: Matrix;
  readonly biases: Floats;
  /** What each entity's posterior variance adds to the variance of its predictions. */
  readonly variances: Floats;
  /** Multiplies the noise variance of each entity's ratings. */
  readonly noises: Floats;
  /** The prior precision of a joint row. */
  readonly precision: Matrix;
  /** A row for each entity of the other side. A prior mean includes the sum of the rated ones' rows, over √count. */
  readonly patternMap: Matrix;
  /**
   * Three joint rows. The first is the prior mean of a stranger, of whom nothing is known. The second is what each unit
   * of log(1 + count) adds to a prior mean. The third is how much of the first comes from an assumed count and pattern,
   * and is subtracted once the real ones are known.
   */
  readonly anchors: Matrix;
  /** A stranger's variance and noise, the count at which that variance halves, and the least count in training. */
  readonly stranger: Doubles;
}

const SIDE_FIELDS = [
  'factors',
  'biases',
  'variances',
  'noises',
  'precision',
  'patternMap',
  'anchors',
  'stranger',
] as const;

type Fields = Record<keyof ServedSide, unknown>;

type Prefixed<Own extends Role, Side extends Fields = ServedSide> = {
  readonly [Field in keyof ServedSide as `${Own}${Capitalize<Field>}`]: Side[Field];
};

export type TimeParameters = { readonly [Name in TimeTerm['name']]?: Csr } & {
  readonly timeOrigin?: Doubles;
  /** The prior variance of each term. */
  readonly timeVariances?: Doubles;
  /** The mean time effect of each entity's ratings. The biases include it. */
  readonly userUsualEffects?: Floats;
  readonly itemUsualEffects?: Floats;
};

export type BpmfParameters = Prefixed<'user'> &
  Prefixed<'item'> &
  TimeParameters & {
    readonly units: Doubles;
    readonly noiseVariance: Doubles;
    /** 1 if users had features or a graph, and otherwise 0. */
    readonly hasUserSideData: Ints;
    /** Takes a visitor's encoded features, followed by a 1, to what they add to a stranger's joint row. */
    readonly featureMap?: Matrix;
    /** The same for an item that an update adds. */
    readonly itemFeatureMap?: Matrix;
  };

const nameOf = (role: Role, field: string): string => role + field[0].toUpperCase() + field.slice(1);

export function prefixed<Own extends Role, Side extends Fields>(role: Own, side: Side): Prefixed<Own, Side> {
  return Object.fromEntries(SIDE_FIELDS.map((field) => [nameOf(role, field), side[field]])) as Prefixed<Own, Side>;
}

export function sideOf(parameters: BpmfParameters, role: Role): ServedSide {
  return Object.fromEntries(
    SIDE_FIELDS.map((field) => [field, parameters[nameOf(role, field) as keyof BpmfParameters]]),
  ) as unknown as ServedSide;
}
