// The one definition of a method. docs/architecture.md walks through writing one.
import type { Workspace } from '../../bindings/workspace.js';
import type { DataShape, Observations, SideName } from '../data/observations.js';
import type { Serving } from '../serving/definition.js';
import type { TrainingRows } from '../serving/histories.js';
import type { Schema, ValuesOf } from '../serving/options.js';
import type { LiveParameters, StoredParameters } from '../serving/parameters.js';
import type { OptionValues } from '../serving/scorer.js';
import type { ShapeContext } from '../serving/shapes.js';
import type { Work } from './duration.js';
import type { Removed } from './removal.js';
import type { Sharding } from './sharding.js';
import type { Trainer, TrainingContext, UpdateContext } from './trainer.js';

export type { Trainer, TrainingContext, UpdateContext };

/** A trained part, before its users' places are cut out of its arrays. */
export interface PoolingContext<Options = OptionValues> extends ShapeContext<Options> {
  readonly space: Workspace;
  readonly parameters: StoredParameters;
}

export interface ForgettingContext<Options = OptionValues> extends PoolingContext<Options> {
  readonly before: TrainingRows;
  readonly removed: Removed;
}

/** The size of a matrix to complete, and how many of its rows and columns have no known cell. */
export interface MatrixGaps {
  readonly rows: number;
  readonly columns: number;
  readonly emptyRows: number;
  readonly emptyColumns: number;
}

export interface Listing {
  readonly title: string;
  readonly citation?: string;
  /** The side data that it reads. The rest is ignored. */
  readonly uses?: Partial<Record<SideName, 'optional' | 'required'>>;
  /** Whether its update reads the feature tables in `data.side`, which name new or changed users and items. */
  readonly updatesFeatures?: boolean;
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
  /** For the warning of a long fit. Needed where the set-up, a trial or one sweep can be long; otherwise the first sweeps tell. */
  work?(data: Observations, options: ValuesOf<Own>): Work;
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
  /** Whether it serves a visitor about as well as a user, so that on a large model new rows may wait to be learned. */
  readonly defersUpdates?: boolean;
  /** For `remove`: the arrays that change beyond losing the places that `shapes` gives to users and items. */
  forget?(context: ForgettingContext<NoInfer<ValuesOf<Own>>>): StoredParameters;
  /** For a file without users: the arrays to add or replace, so that the scorer needs no user and none shows. */
  poolUsers?(context: PoolingContext<NoInfer<ValuesOf<Own>>>): StoredParameters;
  /** Why it cannot serve visitors without its users, if it cannot. One that needs `matrix` never can. */
  needsUsers?(options: NoInfer<ValuesOf<Own>>, sideData: readonly SideName[]): string | undefined;
}

/** A method that a meta-method puts together from others. It has no trainer of its own, so it must have an update. */
export type AssembledMethod = Omit<Method, 'train' | 'loss' | 'update'> & Required<Pick<Method, 'update'>>;

export type PartMethod = Method | AssembledMethod;

export function defineMethod<const Id extends string, Own extends Schema, Parameters extends LiveParameters>(
  method: Method<Id, Own, Parameters>,
): Method<Id, Own> {
  return method as unknown as Method<Id, Own>;
}
