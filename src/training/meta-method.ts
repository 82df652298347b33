// Models such as `auto`, which have no trainer of their own.
import type { Observations } from '../data/observations.js';
import type { OptionalQuery } from '../serving/answers.js';
import type { Need } from '../serving/histories.js';
import type { Schema, ValuesOf } from '../serving/options.js';
import type { Part } from '../serving/state.js';
import type { Listing, Method } from './method.js';
import type { TrainingRun } from './run.js';

/** A model that chooses and trains other methods. */
export interface MetaMethod<Id extends string = string, Own extends Schema = Schema> extends Listing {
  readonly id: Id;
  readonly options: Own;
  /** What its parts answer between them, on ratings with times and with the default options. */
  readonly answers: readonly OptionalQuery[];
  /** What the methods that it may train read of the rows. */
  needs(given: Partial<ValuesOf<Own>>, data: Observations): readonly Need[];
  /** Whether these options ask for predicted ratings, so that values must be read as ratings. */
  needsRatings(given: Partial<ValuesOf<Own>>): boolean;
  /** `given` holds only the options that the caller set. */
  trainParts(run: TrainingRun, data: Observations, given: Partial<ValuesOf<Own>>): Promise<Part[]>;
}

export type Definition = Method | MetaMethod;

export const isMetaMethod = (definition: Definition): definition is MetaMethod => 'trainParts' in definition;

export const givesProbabilities = (definition?: Definition): boolean =>
  definition !== undefined && !isMetaMethod(definition) && definition.givesProbabilities === true;

export function defineMetaMethod<const Id extends string, Own extends Schema>(
  method: MetaMethod<Id, Own>,
): MetaMethod<Id, Own> {
  return method;
}
