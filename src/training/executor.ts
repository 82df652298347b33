// What `fit` needs from something that trains in other processes. lowrank/bullmq makes one.
import { badOption } from '../base/checks.js';
import type { LongObservations } from '../data/observations.js';
import type { OptionValues } from '../serving/scorer.js';
import type { Part, RunFacts } from '../serving/state.js';
import type { Definition } from './meta-method.js';
import type { RunSettings } from './run.js';

/** @internal */
export interface FitRequest {
  readonly definition: Definition;
  /** The model's own options that the caller set. */
  readonly given: OptionValues;
  readonly settings: RunSettings;
}

/** @internal */
export interface FitResult {
  readonly parts: readonly Part[];
  readonly notes: Iterable<string>;
  readonly facts: RunFacts;
}

/** A pool of workers. Make one with `createExecutor` from lowrank/bullmq. */
export interface Executor {
  /** Where the pool meets, without a password. */
  readonly address: string;
  /** @internal Refuses what cannot be sharded. */
  check(request: FitRequest, validation: unknown): void;
  /** @internal */
  train(request: FitRequest, data: LongObservations): Promise<FitResult>;
}

/** @internal */
export function checkExecutor(executor: unknown): Executor | undefined {
  if (executor === undefined || typeof (executor as Executor | null)?.train === 'function')
    return executor as Executor | undefined;
  // A string is likely to be a URL, which may hold a password.
  throw badOption(
    'executor',
    'made by createExecutor from lowrank/bullmq',
    typeof executor === 'string' ? '…' : executor,
  );
}
