// BullMQ's sandboxed processor: the thread on which a worker's jobs, and so all kernels, run.
import type { SandboxedJob } from 'bullmq';
import { availableParallelism } from 'node:os';
import { workerData } from 'node:worker_threads';
import { LowrankError } from '../../base/errors.js';
import { Dataset } from '../../data/dataset.js';
import { IdIndex } from '../../data/ids.js';
import { localRunner, type JobRunner } from '../../evaluation/jobs.js';
import type { BlockJob, StoredDataset, StudyJob } from '../jobs.js';
import { keys, type Reply } from '../redis/pool.js';
import { Server } from '../redis/server.js';
import { Store, type Ask } from '../redis/store.js';
import { BlockSolver } from './blocks.js';
import type { ThreadData } from './worker.js';

/** A run that this worker has served. It is aborted and forgotten once its coordinator has gone. */
interface Served {
  readonly controller: AbortController;
  runner?: JobRunner;
}

const { threads, cacheBytes, ...pool } = workerData as ThreadData;
const server = new Server(pool, 'startWorker');
const client = await server.client();
const ask: Ask = (command) => command.catch((error) => Promise.reject(server.failure(error)));
const blocks = new BlockSolver(threads ?? availableParallelism(), cacheBytes);
const runs = new Map<string, Served>();

const isAlive = async (run: string): Promise<boolean> => (await ask(client.exists(keys.lease(run)))) > 0;

async function forgetEndedRuns(): Promise<void> {
  if (client.status !== 'ready') return;
  for (const [run, { controller }] of runs) {
    if (await isAlive(run)) continue;
    controller.abort();
    runs.delete(run);
  }
  blocks.keepOnly(runs);
}

setInterval(() => forgetEndedRuns().catch(() => undefined), server.beatMilliseconds);

async function study(served: Served, store: Store, { dataset, job }: StudyJob): Promise<string[]> {
  if (!served.runner) {
    const { users, items, ...rest } = await store.getValue<StoredDataset>(dataset);
    const data = new Dataset({ ...rest, users: new IdIndex(users), items: new IdIndex(items) });
    served.runner = localRunner(data, { signal: served.controller.signal });
  }
  const outcomes = served.runner([{ ...job, options: { ...(threads && { threads }), ...job.options } }]);
  return store.putValue((await outcomes[Symbol.asyncIterator]().next()).value);
}

/** A refusal would only be repeated, so it is a reply. Anything else is thrown, for BullMQ to try again. */
export default async function runJob({
  name,
  data,
}: SandboxedJob<{ run: string } & BlockJob & StudyJob>): Promise<Reply> {
  const { run } = data;
  if (!(await isAlive(run))) return null;
  const served = runs.get(run) ?? { controller: new AbortController() };
  runs.set(run, served);
  const store = new Store(client, run, ask);
  try {
    return { value: name === 'study' ? await study(served, store, data) : await blocks.solve(run, store, data) };
  } catch (error) {
    if (served.controller.signal.aborted) return null;
    if (!(error instanceof LowrankError) || error.code === 'WORKER_FAILED') throw error;
    return { error: { code: error.code, message: error.message } };
  }
}
