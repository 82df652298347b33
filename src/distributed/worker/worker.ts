// A member of the pool. This thread only talks to BullMQ, so that nothing delays the renewal of a job's lock.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkInteger } from '../../base/checks.js';
import { checkSettings } from '../../training/settings.js';
import { announce, QUEUE, withdraw } from '../redis/pool.js';
import { loadPeers, Server, type PoolOptions } from '../redis/server.js';

export interface WorkerOptions extends PoolOptions {
  /** For each job. By default, one for each core. */
  threads?: number;
  /** MiB of shards to keep between sweeps. The default is 512. */
  cache?: number;
}

export interface PoolWorker {
  /** Where the pool meets, without a password. */
  readonly address: string;
  /** Finishes the job in hand, and leaves the pool. */
  close(): Promise<void>;
}

/** @internal */
export type ThreadData = Pick<WorkerOptions, 'redis' | 'timeout' | 'threads'> & { cacheBytes: number };

/** Workers that one job may outlive. Past that, the job is likely to be what kills them. */
const MOST_STALLS = 5;
/** How long a worker that is leaving waits for an absent Redis. */
const PARTING_BEATS = 3;

/** Joins a pool, and works until it is closed. It outlasts any loss of Redis. */
export async function startWorker(options: WorkerOptions): Promise<PoolWorker> {
  const server = new Server(options, 'startWorker', ['threads', 'cache']);
  const { address, timeout } = server;
  const workerData: ThreadData = {
    redis: options.redis,
    timeout,
    threads: checkSettings({ threads: options.threads }).threads,
    cacheBytes: 2 ** 20 * checkInteger('cache', options.cache ?? 512, 0, 2 ** 20),
  };
  const { Worker } = await loadPeers();
  const client = await server.connect();
  const id = randomUUID();
  await announce(client, id, timeout).catch((error) => {
    client.disconnect();
    throw server.failure(error);
  });

  let lastNote = '';
  function note(text: string): void {
    if (text !== lastNote) server.note((lastNote = text));
  }
  const report = (error: unknown): void =>
    client.status === 'ready' ? note(server.failure(error).message) : undefined;
  client.on('reconnecting', () => note(`Lost Redis at ${address}. Trying again until it is back.`));
  client.on('ready', () => note(`Redis at ${address} is back.`));

  const worker = new Worker(QUEUE, new URL('./worker-thread.js', import.meta.url), {
    ...server.queueOptions(),
    useWorkerThreads: true,
    // The parent's flags, such as --input-type, are not meant for this thread.
    workerThreadsOptions: { workerData, execArgv: [] },
    lockDuration: Math.round(1000 * timeout),
    lockRenewTime: Math.round(250 * timeout),
    stalledInterval: Math.round(250 * timeout),
    maxStalledCount: MOST_STALLS,
    runRetryDelay: server.beatMilliseconds,
  })
    .on('error', report)
    .on('failed', (_, error) => note(`A job failed: ${server.describe(error)}.`));
  const timer = setInterval(() => {
    if (client.status === 'ready') announce(client, id, timeout).catch(report);
  }, server.beatMilliseconds);

  async function close(): Promise<void> {
    // BullMQ's close can wait for ever on a Redis that is away, even when it is forced.
    let isClosed = false;
    const closed = worker.close(client.status !== 'ready').finally(() => (isClosed = true));
    for (let beatsAway = 0; !isClosed && beatsAway < PARTING_BEATS;) {
      await Promise.race([closed, sleep(server.beatMilliseconds, undefined, { ref: false })]);
      beatsAway = client.status === 'ready' ? 0 : beatsAway + 1;
    }
    if (!isClosed) worker.disconnect().catch(() => undefined);
    clearInterval(timer);
    if (client.status === 'ready')
      await Promise.race([withdraw(client, id).catch(report), sleep(1000, undefined, { ref: false })]);
    client.removeAllListeners('reconnecting').disconnect();
  }
  let closing: Promise<void> | undefined;
  return { address, close: () => (closing ??= close()) };
}
