// What coordinators and workers agree on: the queue, the names of keys, and who is present.
import type { Redis } from 'ioredis';
import { wasmVersion } from '../../../bindings/generated/wasm.js';
import type { ErrorCode } from '../../base/errors.js';
import manifest from '../../../package.json' with { type: 'json' };

/** Builds that differ may compute other bits, so each has its own queue and they never share a job. */
export const VERSION = `${manifest.version}+${wasmVersion.slice(0, 8)}`;
export const QUEUE = `jobs-${VERSION}`;
export const PREFIX = 'lowrank';

const WORKERS = `${PREFIX}:workers`;

export const keys = {
  /** A hash with all of a run's data, so that it goes as a whole. */
  data: (run: string): string => `${PREFIX}:run:${run}`,
  /** Lapses soon after the run's coordinator stops renewing it. */
  lease: (run: string): string => `${PREFIX}:run:${run}:lease`,
  /** The runs of one model on the same rows with the same options. */
  twins: (identity: string): string => `${PREFIX}:run:like:${identity}`,
};

/** How long the keys of an abandoned run wait for it to be resumed. */
export const EXPIRY_SECONDS = 24 * 3600;

/** Null means that the run had no coordinator, so the job was dropped. */
export type Reply = { value: unknown } | { error: { code: ErrorCode; message: string } } | null;

/** By Redis's clock, the only one that all machines share. */
export async function now(client: Redis): Promise<number> {
  const [seconds, microseconds] = await client.time();
  return 1000 * Number(seconds) + Math.floor(Number(microseconds) / 1000);
}

export async function announce(client: Redis, worker: string, timeout: number): Promise<void> {
  const time = await now(client);
  await Promise.all([
    client.zremrangebyscore(WORKERS, 0, time),
    client.zadd(WORKERS, Math.round(time + 1000 * timeout), `${VERSION} ${worker}`),
    client.expire(WORKERS, EXPIRY_SECONDS),
  ]);
}

export const withdraw = (client: Redis, worker: string): Promise<unknown> =>
  client.zrem(WORKERS, `${VERSION} ${worker}`);

/** The version of each worker that has been heard from lately. */
export async function presentVersions(client: Redis): Promise<string[]> {
  const workers = await client.zrangebyscore(WORKERS, await now(client), '+inf');
  return workers.map((worker) => worker.split(' ')[0]);
}
