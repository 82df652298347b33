// Trainers that reach their ratings only through half-sweeps. A local fit gives each side to one call of the method's
// step. An executor gives blocks of rows to other processes, which call the same step.
import type { Csr, SparseRows } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import type { LongObservations } from '../data/observations.js';
import { rowCounts, transposed } from '../linalg/algebra.js';
import type { LiveParameters } from '../serving/parameters.js';
import type { OptionValues } from '../serving/scorer.js';
import type { Trainer, TrainingContext } from './trainer.js';

export type BySide<Value> = Record<'user' | 'item', Value>;

/** What a half-sweep reads. Apart from `settings`, each field holds named matrices and vectors of floats. */
export interface RowTask {
  /** Plain data. */
  readonly settings: object;
  /** With a row for each row of the ratings. The step may overwrite them. */
  readonly own: object;
  /** With a row for each column of the ratings. */
  readonly fixed: object;
  /** Of any small shape. */
  readonly common?: object;
}

/**
 * Updates a block of rows, and returns named Float64Arrays with a term for each. It must keep nothing between calls
 * and treat each row alone, so that no bit depends on how rows are cut into blocks.
 */
export type RowStep<Task extends RowTask = RowTask, Terms = object> = (
  space: Workspace,
  ratings: Csr,
  task: Task,
) => Promise<Terms>;

/** The ratings, by user and by item, wherever they are. */
export interface Ratings<Task extends RowTask = RowTask, Terms = object> {
  readonly entries: number;
  readonly counts: BySide<Int32Array>;
  /** Applies the step to every row of one side. */
  update(side: keyof BySide<unknown>, task: Task): Promise<Terms>;
}

export interface ShardableContext<Options = OptionValues> extends Omit<TrainingContext<Options>, 'data'> {
  readonly data: LongObservations;
  /** Lays the ratings out for `step`. `upload` may change each value, but only as a function of that value. */
  arrange<Task extends RowTask, Terms>(
    upload: (rows: SparseRows) => Csr,
    step: RowStep<Task, Terms>,
  ): Promise<Ratings<Task, Terms>>;
  /** The context with all its rows in memory, for the choices in `localOnly`. A sharded fit has none. */
  whole?(): TrainingContext<Options>;
}

export interface ShardableTrainer<Parameters = LiveParameters, Progress = unknown> extends Trainer<Parameters> {
  /** All that sweeps change: each side's arrays, and plain data. */
  state(): { readonly sides: BySide<object>; readonly progress?: Progress };
  /** Takes up saved progress. The arrays that `state` then names are filled afterwards. */
  resume?(progress: Progress): void;
}

export interface Sharding<Options = OptionValues> {
  train(context: ShardableContext<Options>): Promise<ShardableTrainer>;
  /** The one that `train` passes to `arrange`. A worker finds it here, since a job carries no code. */
  readonly step: RowStep<never>;
  /** Choices that need all the rows in one memory. */
  readonly localOnly?: Partial<Options>;
}

export function ratingsIn<Task extends RowTask, Terms>(
  space: Workspace,
  byUser: Csr,
  step: RowStep<Task, Terms>,
): Ratings<Task, Terms> {
  const sides = { user: byUser, item: transposed(space, byUser) };
  return {
    entries: byUser.entries,
    counts: { user: rowCounts(sides.user.offsets.view()), item: rowCounts(sides.item.offsets.view()) },
    update: (side, task) => space.scopeAsync(() => step(space, sides[side], task)),
  };
}

export function inOneMemory<Options>(context: TrainingContext<Options>): ShardableContext<Options> {
  return {
    ...context,
    arrange: async (upload, step) => ratingsIn(context.space, upload(context.data.matrix), step),
    whole: () => context,
  };
}
