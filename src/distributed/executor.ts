import type { Dataset } from '../data/dataset.js';
import type { LongObservations } from '../data/observations.js';
import type { JobExecutor, JobRunner } from '../evaluation/jobs.js';
import type { FitResult, Executor, FitRequest } from '../training/executor.js';
import { Server, type PoolOptions } from './redis/server.js';
import { withSession } from './redis/session.js';
import { poolRunner } from './studies.js';
import { checkShardable, trainInShards } from './training.js';

/** @internal */
export class BullExecutor implements JobExecutor {
  readonly address: string;
  readonly check = checkShardable;

  constructor(readonly server: Server) {
    this.address = server.address;
  }

  train(request: FitRequest, data: LongObservations): Promise<FitResult> {
    return withSession(this.server, request.settings.signal, (session) => trainInShards(session, request, data));
  }

  withRunner<Result>(
    data: Dataset,
    signal: AbortSignal | undefined,
    use: (run: JobRunner) => Promise<Result>,
  ): Promise<Result> {
    return withSession(this.server, signal, async (session) => use(await poolRunner(session, data)));
  }
}

/** For the `executor` option of `fit`, `tune`, `compare` and `crossValidate`. Each call connects for as long as it runs. */
export function createExecutor(options: PoolOptions): Executor {
  return new BullExecutor(new Server(options, 'createExecutor'));
}
