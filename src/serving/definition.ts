// The half of a method's definition that serving needs. lowrank/serve imports only these, and so holds no trainer.
import type { Workspace } from '../../bindings/workspace.js';
import type { Feedback, ValueSummary } from '../data/feedback.js';
import type { DataShape } from '../data/observations.js';
import { ABOUT_USERS, listAnswers, type Answer, type OptionalQuery } from './answers.js';
import type { Histories, Need } from './histories.js';
import type { Schema, ValuesOf } from './options.js';
import type { LiveParameters, StoredParameters } from './parameters.js';
import type { OptionValues, Scorer, ScoringContext, Task } from './scorer.js';
import type { ShapeContext, Shapes } from './shapes.js';
import { partFor, type ModelState } from './state.js';

/** For a query that only some fits can answer. The catalogue asks without it. */
export interface Trained {
  readonly values: ValueSummary;
  readonly parameters: StoredParameters;
}

/** Written as a method, so that a definition with its own options still counts as a `Serving`. */
interface Declaring<Entry, Options> {
  declare(options: Options, feedback: Feedback, trained?: Trained): readonly Entry[];
}

/** A list, or where variants differ, a function that gives it. */
type Declared<Entry, Options> = readonly Entry[] | Declaring<Entry, Options>['declare'];

export interface Serving<
  Id extends string = string,
  Own extends Schema = Schema,
  Parameters extends LiveParameters = LiveParameters,
> {
  readonly id: Id;
  /** Rating methods need explicit feedback. Ranking methods take either kind. */
  readonly task: Task;
  /** Lets a rating method take implicit feedback too, on which it ranks. */
  readonly ranksImplicit?: boolean;
  /** Without an `iterations` option, training is one sweep. */
  readonly options: Own;
  /** The queries that it answers beyond those that every model does. They may not depend on a default set by rule. */
  readonly answers: Declared<OptionalQuery, NoInfer<ValuesOf<Own>>>;
  /** What it reads of the training rows. */
  readonly needs: Declared<Need, NoInfer<ValuesOf<Own>>>;
  /** The oldest version of the model file whose readers would not misread it. By default that is 1. */
  formatVersion?(options: NoInfer<ValuesOf<Own>>): number;
  /** Every array that it saves. Kernels trust sizes and indices, so `load` holds a file to these. */
  shapes(context: ShapeContext<NoInfer<ValuesOf<Own>>>): Shapes<NoInfer<Parameters>>;
  scorer(context: ScoringContext<NoInfer<ValuesOf<Own>>, Parameters>): Scorer;
}

export function defineServing<const Id extends string, Own extends Schema, Parameters extends LiveParameters>(
  serving: Serving<Id, Own, Parameters>,
): Serving<Id, Own, Parameters> {
  return serving;
}

export const taskOf = ({ task, ranksImplicit }: Serving, feedback: Feedback): Task =>
  ranksImplicit && feedback === 'implicit' ? 'ranking' : task;

export const answersOf = (
  { answers }: Serving,
  options: OptionValues,
  feedback: Feedback,
  trained?: Trained,
): readonly OptionalQuery[] => (typeof answers === 'function' ? answers(options as never, feedback, trained) : answers);

/** These options, and the fixed defaults of the others. */
export function typicalOptions(method: Serving, given: OptionValues = {}): OptionValues {
  const fixed = Object.entries(method.options).filter(([, option]) => typeof option.default !== 'object');
  const defaults = Object.fromEntries(fixed.map(([name, option]) => [name, option.default])) as OptionValues;
  return { ...defaults, ...given };
}

/** What a method answers on ratings, with `typicalOptions`. */
export const typicalAnswers = (method: Serving, given?: OptionValues): readonly OptionalQuery[] =>
  answersOf(method, typicalOptions(method, given), 'explicit');

export const needsOf = ({ needs }: Serving, options: OptionValues, feedback: Feedback): readonly Need[] =>
  typeof needs === 'function' ? needs(options as never, feedback) : needs;

export const formatVersionOf = ({ parts }: ModelState<unknown>, servingOf: (id: string) => Serving): number =>
  Math.max(...parts.map(({ model, options }) => servingOf(model).formatVersion?.(options as never) ?? 1));

export function answersOfState(
  { parts, data }: ModelState<unknown>,
  servingOf: (id: string) => Serving,
  changes: readonly Answer[],
): Answer[] {
  const answers = listAnswers((task) => {
    const { model, options, parameters } = partFor(parts, task);
    return answersOf(servingOf(model), options, data.feedback, { values: data.values, parameters });
  }, changes);
  return answers.filter((answer) => !(data.totals && ABOUT_USERS.includes(answer)));
}

/** Builds a method's scorer, and lets it read what it has declared. */
export function scorerOf(
  method: Serving,
  context: {
    space: Workspace;
    options: OptionValues;
    parameters: LiveParameters;
    data: DataShape;
    histories: Histories;
  },
): Scorer {
  const histories = context.histories.limitedTo(needsOf(method, context.options, context.data.feedback));
  return method.scorer({ ...context, histories } as ScoringContext<never, never>);
}
