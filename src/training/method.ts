// The one definition of a method. docs/architecture.md walks through writing one.
import type { Workspace } from '../../bindings/workspace.js';
import type { KeyMaker } from '../data/keys.js';
import type { DataShape, Observations, SideName } from '../data/observations.js';
import type { OptionalQuery } from '../serving/answers.js';
import type { Serving } from '../serving/definition.js';
import type { Need } from '../serving/histories.js';
import type { Schema, ValuesOf } from '../serving/options.js';
import type { LiveParameters, StoredParameters } from '../serving/parameters.js';
import type { OptionValues } from '../serving/scorer.js';
import type { CurvePoint, Part } from '../serving/state.js';
import type { Changes } from './changes.js';
import type { TrainingRun } from './run.js';
import type { Sharding } from './sharding.js';
import type { Validation } from './validation.js';

export interface TrainingContext<Options = OptionValues> {
  readonly space: Workspace;
  readonly data: Observations;
  readonly options: Options;
  /**
   * Present if the caller's `validation` decides when to stop, and then also in the refit on all rows. A `HoldOutTrial`
   * uses it in place of a split of its own. A trainer must train on `data` alone.
   */
  readonly validation?: Validation;
  readonly key: KeyMaker;
  /** Adds a line to `info.notes`. */
  note(text: string): void;
  /** Where a `HoldOutTrial` reports its progress. */
  onTrialStep?(point: CurvePoint, iterations: number): void;
}

export interface UpdateContext<Options = OptionValues, Parameters = LiveParameters> extends TrainingContext<Options> {
  /** A copy of the model's parameters, sized for the users and items that it had. */
  readonly previous: Parameters;
  readonly changes: Changes;
}

export interface Trainer<Parameters = LiveParameters> {
  /** Sweeps during which the model is not expected to improve steadily. Early stopping waits them out. */
  readonly warmUp?: number;
  /** Makes one pass, counted from zero, and returns the loss. What it allocates is freed when it ends. */
  sweep(iteration: number): Promise<number>;
  /** Asked after each sweep. True ends training before `iterations` is reached. */
  converged?(): boolean;
  /** The model as it stands. What it allocates is freed once that has been read. */
  parameters(): Parameters | Promise<Parameters>;
}

/** The size of a matrix to complete, and how many of its rows and columns have no known cell. */
export interface MatrixGaps {
  readonly rows: number;
  readonly columns: number;
  readonly emptyRows: number;
  readonly emptyColumns: number;
}

interface Listing {
  readonly title: string;
  readonly citation?: string;
  /** The side data that it reads. The rest is ignored. */
  readonly uses?: Partial<Record<SideName, 'optional' | 'required'>>;
}

export interface Method<
  Id extends string = string,
  Own extends Schema = Schema,
  Parameters extends LiveParameters = LiveParameters,
>
  extends Listing, Serving<Id, Own, Parameters> {
  /** Whether a user's scores are the probabilities of choosing each item, so that perplexity can be measured. */
  readonly givesProbabilities?: boolean;
  /** What `sweep` returns, in words. */
  readonly loss: string;
  /** The bytes of workspace that training takes, so that a job too large is refused before it starts. */
  memory(data: DataShape, options: ValuesOf<Own>, threads: number): number;
  /** The options with which `complete({ smooth })` trains it. Without them, it cannot use smoothness. */
  readonly whenSmooth?: Partial<NoInfer<ValuesOf<Own>>> | ((matrix: MatrixGaps) => Partial<NoInfer<ValuesOf<Own>>>);
  /** Whether workers repay their start-up. By default they do from 50,000 rows. */
  worthThreads?(data: DataShape, options: ValuesOf<Own>): boolean;
  train(context: TrainingContext<ValuesOf<Own>>): Trainer<Parameters> | Promise<Trainer<Parameters>>;
  /** Lets an executor spread the ratings over other processes. */
  readonly sharding?: Sharding<NoInfer<ValuesOf<Own>>>;
  /** Lines for `info.notes` about the model that was kept. A trainer cannot know which of its sweeps that is. */
  findings?(parameters: StoredParameters, options: ValuesOf<Own>): string[];
  /** Takes in new rows at a small share of the cost of training. Without it, `update` trains again. */
  update?(context: UpdateContext<NoInfer<ValuesOf<Own>>, NoInfer<Parameters>>): Promise<NoInfer<Parameters>>;
}

/** A method that a meta-method puts together from others. It has no trainer of its own, so it must have an update. */
export type AssembledMethod = Omit<Method, 'train' | 'loss' | 'update'> & Required<Pick<Method, 'update'>>;

export type PartMethod = Method | AssembledMethod;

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

export function defineMethod<const Id extends string, Own extends Schema, Parameters extends LiveParameters>(
  method: Method<Id, Own, Parameters>,
): Method<Id, Own> {
  return method as unknown as Method<Id, Own>;
}

export function defineMetaMethod<const Id extends string, Own extends Schema>(
  recipe: MetaMethod<Id, Own>,
): MetaMethod<Id, Own> {
  return recipe;
}
