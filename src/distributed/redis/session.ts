// A coordinator's run: its connections, its jobs, and a watch that turns every silence into an error.
import type { Queue, QueueEvents } from 'bullmq';
import type { Redis } from 'ioredis';
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { unlessAborted } from '../../base/abort.js';
import { LowrankError } from '../../base/errors.js';
import { escapeControls } from '../../base/wording.js';
import { EXPIRY_SECONDS, keys, now, presentVersions, QUEUE, VERSION, type Reply } from './pool.js';
import { loadPeers, type Server } from './server.js';
import { dataLost, Store, type Ask } from './store.js';

/** Results come by events and data by the store, so a finished job has nothing to keep. */
const JOB_OPTIONS = { attempts: 3, removeOnComplete: true, removeOnFail: true };

interface Pending {
  readonly name: string;
  readonly data: object;
  resolve(value: unknown): void;
}

export class Session {
  readonly run = randomUUID();
  readonly store: Store;
  /** How many of this version are present. */
  workers = 0;
  private readonly controller = new AbortController();
  private readonly pending = new Map<string, Pending>();
  private readonly timer: NodeJS.Timeout;
  private queue?: Queue;
  private events?: QueueEvents;
  private identity?: string;
  private submitted = 0;
  private beats = 0;
  private started = false;
  /** Beats in a row without an answer from Redis, without a worker, and with none of our jobs in the queue. */
  private unanswered = 0;
  private beatsWithoutWorkers = 0;
  private idle = 0;
  /** Times that lost jobs have been queued again since one was last heard of. */
  private replacements = 0;

  constructor(
    readonly server: Server,
    readonly client: Redis,
  ) {
    setMaxListeners(0, this.signal);
    this.store = new Store(client, this.run, this.ask);
    this.timer = setInterval(() => this.watch(), server.beatMilliseconds);
  }

  /** Aborts with whatever ends the run early. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  fail(reason: unknown): void {
    this.controller.abort(reason);
  }

  /** Every wait goes through here, and so ends when the run does. */
  readonly ask: Ask = (command) =>
    unlessAborted(
      command.catch((error) => Promise.reject(this.server.failure(error))),
      this.signal,
    );

  pause(): Promise<void> {
    return this.ask(sleep(this.server.beatMilliseconds / 4));
  }

  /** Resolves once there is a worker. */
  async start(): Promise<void> {
    const { server, client, ask } = this;
    const { Queue, QueueEvents } = await loadPeers();
    const options = server.queueOptions();
    // Starting from a moment, and not from "the latest", misses no event while the connection is being made.
    const lastEventId = `${(await ask(now(client))) - 1}-0`;
    this.queue = new Queue(QUEUE, { ...options, connection: client }).on('error', () => undefined);
    this.events = new QueueEvents(QUEUE, { ...options, lastEventId, autorun: false })
      .on('error', () => undefined)
      .on('completed', ({ jobId, returnvalue }) => this.receive(jobId, returnvalue as unknown as Reply))
      .on('failed', ({ jobId, failedReason }) => this.receive(jobId, jobFailure(failedReason)));
    this.events.run().catch((error) => this.fail(server.failure(error)));

    const { memory = '' } = server;
    if (/^maxmemory:[1-9]/m.test(memory) && !/^maxmemory_policy:noeviction/m.test(memory))
      server.note('Redis may evict this run’s data when it fills. Set its maxmemory-policy to noeviction.');
    await this.store.create();
    await ask(this.beat());
    while (this.workers === 0) await this.pause();
    this.started = true;
  }

  /** Lists this run among those of one identity, and returns the others. */
  async joinTwins(identity: string): Promise<string[]> {
    const { client, run } = this;
    const key = keys.twins((this.identity = identity));
    const [runs] = await this.ask(
      Promise.all([client.smembers(key), client.sadd(key, run), client.expire(key, EXPIRY_SECONDS)]),
    );
    return runs;
  }

  /** Queues a job. Its `result` never rejects, since a job that fails ends the run: wait for it through `ask`. */
  async submit<Value>(name: string, data: object): Promise<{ result: Promise<Value> }> {
    const id = `${this.run}-${this.submitted++}`;
    const result = new Promise<unknown>((resolve) => this.pending.set(id, { name, data, resolve }));
    await this.ask(this.add(id));
    return { result: result as Promise<Value> };
  }

  /** Removes the run from Redis, if Redis still answers. Otherwise its keys expire. */
  async close(): Promise<void> {
    const { client, run, identity, server } = this;
    clearInterval(this.timer);
    this.fail(new Error('The run has ended.'));
    if (this.unanswered < this.server.mostBeats) {
      const removal = Promise.allSettled([
        client.unlink(keys.data(run), keys.lease(run)),
        identity && client.srem(keys.twins(identity), run),
        ...[...this.pending.keys()].map((id) => this.queue?.remove(id)),
      ]);
      const seconds = client.status === 'ready' ? server.timeout : 1;
      await Promise.race([removal, sleep(1000 * seconds, undefined, { ref: false })]);
    }
    // With Redis gone these never settle, though they do let go of their sockets.
    for (const user of [this.queue, this.events]) user?.close().catch(() => undefined);
    client.disconnect();
  }

  private async add(id: string): Promise<void> {
    const job = this.pending.get(id);
    if (job) await this.queue!.add(job.name, { run: this.run, ...job.data }, { ...JOB_OPTIONS, jobId: id });
  }

  private receive(id: string, reply: Reply): void {
    const job = this.pending.get(id);
    if (job) this.replacements = 0;
    if (!job || !reply) return;
    this.pending.delete(id);
    if ('value' in reply) job.resolve(reply.value);
    else this.fail(new LowrankError(reply.error.code, reply.error.message));
  }

  private watch(): void {
    if (this.unanswered >= this.server.mostBeats) return this.fail(this.server.silence());
    if (this.unanswered++ > 0) return;
    (this.beats > 0 ? this.beat() : this.client.ping()).then(
      () => (this.unanswered = 0),
      (error) => {
        this.unanswered = 0;
        this.fail(this.server.failure(error));
      },
    );
  }

  private async beat(): Promise<void> {
    const { client, run, identity } = this;
    const [versions, kept] = await Promise.all([
      presentVersions(client),
      client.expire(keys.data(run), EXPIRY_SECONDS),
      client.set(keys.lease(run), ++this.beats, 'PX', Math.round(1000 * this.server.timeout)),
      identity && client.expire(keys.twins(identity), EXPIRY_SECONDS),
    ]);
    if (this.signal.aborted) return;
    if (!kept) throw dataLost();
    this.checkWorkers(versions);
    await this.replaceLostJobs();
  }

  private checkWorkers(versions: string[]): void {
    const { address, timeout } = this.server;
    this.workers = versions.filter((version) => version === VERSION).length;
    if (this.workers > 0) this.beatsWithoutWorkers = 0;
    if (this.workers > 0 || (this.started && this.pending.size === 0)) return;
    const absence =
      versions.length > 0
        ? `The workers at ${address} run lowrank ${escapeControls([...new Set(versions)].join(' and '))}, and this is ${VERSION}`
        : `${this.started ? 'No worker is left' : 'There is no worker'} at ${address}`;
    if (this.beatsWithoutWorkers++ === 0) this.server.note(`${absence}. Waiting up to ${timeout} s.`);
    if (this.beatsWithoutWorkers <= this.server.mostBeats) return;
    const remedy =
      versions.length > 0 ? 'Install one version everywhere' : 'Start some with "lowrank worker --redis URL"';
    throw new LowrankError('NO_WORKERS', `${absence}. ${remedy}.`);
  }

  /** If the queue stands empty while we wait, a job or its event was lost, as when Redis restarts. */
  private async replaceLostJobs(): Promise<void> {
    const isLost = this.pending.size > 0 && (await this.queue!.getJobCountByTypes('waiting', 'active')) === 0;
    this.idle = isLost ? this.idle + 1 : 0;
    if (this.idle < 2) return;
    if (++this.replacements > this.server.mostBeats)
      throw new LowrankError(
        'REDIS_FAILED',
        `Jobs leave the queue at ${this.server.address}, but no result of one arrives.`,
      );
    await Promise.all([...this.pending.keys()].map((id) => this.add(id)));
  }
}

function jobFailure(reason: string): Reply {
  const message = /stalled/.test(reason)
    ? 'A job was cut short on every worker that took it. The workers may be running out of memory.'
    : `A job failed ${JOB_OPTIONS.attempts} times on the workers: ${escapeControls(reason)}`;
  return { error: { code: 'WORKER_FAILED', message } };
}

/** Lends `use` a run that has a worker, and clears it away afterwards. */
export async function withSession<Result>(
  server: Server,
  signal: AbortSignal | undefined,
  use: (session: Session) => Promise<Result>,
): Promise<Result> {
  const session = new Session(server, await server.connect(signal));
  const abort = (): void => session.fail(signal!.reason);
  signal?.addEventListener('abort', abort);
  try {
    signal?.throwIfAborted();
    await session.start();
    return await use(session);
  } catch (error) {
    throw session.signal.aborted ? session.signal.reason : error;
  } finally {
    signal?.removeEventListener('abort', abort);
    await session.close();
  }
}
