// A run's binary values. Each is named by a hash of its bytes, so a job that runs twice writes the same thing twice,
// a cached value is never stale, and what has not changed is not sent again.
import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { Redis } from 'ioredis';
import { LowrankError } from '../../base/errors.js';
import { EXPIRY_SECONDS, keys } from './pool.js';

/** Redis serves one command at a time, so a larger value would hold up every other client. */
const PIECE_BYTES = 8 * 2 ** 20;

/** The one field that is not named by its contents. */
const CHECKPOINT = 'checkpoint';

const CREATE = `redis.call('hset', KEYS[1], '${CHECKPOINT}', '') return redis.call('expire', KEYS[1], ${EXPIRY_SECONDS})`;
/** A write that comes after the run has ended must not bring its key back. */
const WRITE = `if redis.call('exists', KEYS[1]) == 1 then return redis.call('hset', KEYS[1], ARGV[1], ARGV[2]) end`;

/** Waits for a command, and puts its failure in plain words. */
export type Ask = <Answer>(command: Promise<Answer>) => Promise<Answer>;

export const dataLost = (): LowrankError =>
  new LowrankError(
    'REDIS_FAILED',
    'The run’s data has gone from Redis. Redis was restarted or flushed, or evicts keys (set maxmemory-policy to noeviction), or this process was silent for so long that an identical run took over.',
  );

export class Store {
  private readonly key: string;
  private present = new Set<string>();

  constructor(
    private readonly client: Redis,
    run: string,
    private readonly ask: Ask,
  ) {
    this.key = keys.data(run);
  }

  async create(): Promise<void> {
    await this.ask(this.client.eval(CREATE, 1, this.key));
  }

  async put(bytes: Uint8Array): Promise<string> {
    const name = createHash('sha256').update(bytes).digest('base64url').slice(0, 22);
    if (!this.present.has(name)) await this.write(name, Buffer.from(bytes));
    this.present.add(name);
    return name;
  }

  async get(name: string): Promise<Buffer> {
    const bytes = await this.ask(this.client.hgetBuffer(this.key, name));
    if (!bytes) throw dataLost();
    this.present.add(name);
    return bytes;
  }

  /** Stores plain data and typed arrays, of any size. */
  async putValue(value: unknown): Promise<string[]> {
    const bytes = serialize(value);
    const names = [];
    for (let at = 0; at < bytes.length; at += PIECE_BYTES)
      names.push(await this.put(bytes.subarray(at, at + PIECE_BYTES)));
    return names;
  }

  async getValue<Value>(names: readonly string[]): Promise<Value> {
    const pieces = [];
    for (const name of names) pieces.push(await this.get(name));
    return deserialize(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces));
  }

  async putCheckpoint(checkpoint: object): Promise<void> {
    await this.write(CHECKPOINT, serialize(checkpoint));
  }

  async getCheckpoint<Checkpoint>(): Promise<Checkpoint | undefined> {
    const bytes = await this.ask(this.client.hgetBuffer(this.key, CHECKPOINT));
    return bytes?.length ? deserialize(bytes) : undefined;
  }

  /** No job that matters may be running. */
  async keepOnly(names: Iterable<string>): Promise<void> {
    this.present = new Set([...names, CHECKPOINT]);
    const stale = (await this.ask(this.client.hkeys(this.key))).filter((name) => !this.present.has(name));
    if (stale.length > 0) await this.ask(this.client.hdel(this.key, ...stale));
  }

  private async write(field: string, value: Buffer): Promise<void> {
    if ((await this.ask(this.client.eval(WRITE, 1, this.key, field, value))) === null) throw dataLost();
  }
}
