// A Redis server: its address, connections to it, and its errors in plain words. Only this file sees the password.
import type { Redis } from 'ioredis';
import { createRequire } from 'node:module';
import { isIP } from 'node:net';
import { unlessAborted } from '../../base/abort.js';
import { checkKeys, checkNumber, isRecord } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { escapeControls } from '../../base/wording.js';
import { PREFIX, QUEUE } from './pool.js';

export interface PoolOptions {
  /** `redis://[user:password@]host[:port][/database]`, or `rediss://` for TLS. */
  redis: string;
  /** Seconds of silence after which Redis, a worker or a coordinator counts as lost. The default is 30. */
  timeout?: number;
  /** Told, in words, of waits and faults as they happen. */
  onNote?: (note: string) => void;
}

interface Login {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username?: string;
  readonly password?: string;
  readonly tls?: object;
}

const RECONNECT_MILLISECONDS = 500;

/** Older ones do not pass a worker's options on to its thread, so every job fails. */
const OLDEST_BULLMQ = [5, 15];

/** Empty where a bundle has hidden it. */
function bullmqVersion(): number[] {
  try {
    const { version } = createRequire(import.meta.url)('bullmq/package.json') as { version: string };
    return version.split('.').map((part) => parseInt(part));
  } catch {
    return [];
  }
}

/** @internal They are optional, so nothing else may import them. */
export async function loadPeers(): Promise<typeof import('bullmq') & { Redis: typeof Redis }> {
  const version = bullmqVersion();
  if ((version[0] - OLDEST_BULLMQ[0] || version[1] - OLDEST_BULLMQ[1]) < 0)
    throw new LowrankError(
      'UNSUPPORTED',
      `BullMQ ${version.join('.')} cannot pass settings to a worker's thread, as ${OLDEST_BULLMQ.join('.')} and later can. Run: npm install bullmq@latest`,
    );
  try {
    const [bullmq, ioredis] = await Promise.all([import('bullmq'), import('ioredis')]);
    return { ...bullmq, Redis: ioredis.default as unknown as typeof Redis };
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw cause;
    throw new LowrankError(
      'UNSUPPORTED',
      'Working through Redis needs two packages that lowrank does not install. Run: npm install bullmq ioredis',
    );
  }
}

function parse(url: unknown): Login {
  try {
    const { protocol, hostname, port, username, password, pathname, search, hash } = new URL(url as string);
    if (/^rediss?:$/.test(protocol) && hostname && /^(\/\d*)?$/.test(pathname) && !search && !hash) {
      const host = hostname.replace(/^\[|\]$/g, '');
      return {
        host,
        port: Number(port || 6379),
        db: Number(pathname.slice(1)),
        username: decodeURIComponent(username) || undefined,
        password: decodeURIComponent(password) || process.env.LOWRANK_REDIS_PASSWORD || undefined,
        ...(protocol === 'rediss:' && { tls: isIP(host) ? {} : { servername: host } }),
      };
    }
  } catch {
    // The parser's error quotes the URL.
  }
  throw new LowrankError(
    'BAD_OPTION',
    'The option redis must be a URL like redis://user:password@host:6379/0, with any punctuation in the password percent-encoded.',
  );
}

/** @internal */
export class Server {
  readonly address: string;
  /** In seconds. */
  readonly timeout: number;
  /** How often a process renews its lease, and looks at the others'. */
  readonly beatMilliseconds: number;
  /** The timeout is counted in beats and not by the clock, so that a pause in this process blames nobody else. */
  readonly mostBeats: number;
  readonly note: (note: string) => void;
  /** What INFO said of memory at `connect`. The common ACL "-@dangerous" denies that command, and it is not needed. */
  memory?: string;
  readonly #login: Login;
  private deniesInfo = false;

  constructor(options: PoolOptions, owner: string, more: readonly string[] = []) {
    // Quoting a URL given in place of the options would show its password.
    if (!isRecord(options)) throw new LowrankError('BAD_OPTION', `${owner} takes options, as in { redis: url }.`);
    checkKeys(options, ['redis', 'timeout', 'onNote', ...more], owner);
    const { redis, timeout = 30, onNote } = options;
    const { tls, db } = (this.#login = parse(redis));
    this.address = `${tls ? 'rediss' : 'redis'}://${new URL(redis).host}${db ? `/${db}` : ''}`;
    this.timeout = checkNumber('timeout', timeout, 1, 86_400);
    this.beatMilliseconds = Math.min(1000, 200 * timeout);
    this.mostBeats = (1000 * timeout) / this.beatMilliseconds;
    if (onNote !== undefined && typeof onNote !== 'function')
      throw new LowrankError('BAD_OPTION', 'The option onNote must be a function.');
    this.note = onNote ?? (() => undefined);
  }

  /** Commands wait while the connection is remade, as BullMQ requires, so callers keep their own watch. */
  connection(): Login & { maxRetriesPerRequest: null; retryStrategy(): number; enableReadyCheck: boolean } {
    const retrying = { maxRetriesPerRequest: null, retryStrategy: () => RECONNECT_MILLISECONDS };
    return { ...this.#login, ...retrying, enableReadyCheck: !this.deniesInfo };
  }

  /** For BullMQ's queues and workers. */
  queueOptions(): { connection: ReturnType<Server['connection']>; prefix: string; skipVersionCheck: boolean } {
    return { connection: this.connection(), prefix: PREFIX, skipVersionCheck: this.deniesInfo };
  }

  async client(): Promise<Redis> {
    const { Redis } = await loadPeers();
    return new Redis(this.connection()).on('error', () => undefined);
  }

  /** As `client`, but the first attempt has to succeed. */
  async connect(signal?: AbortSignal): Promise<Redis> {
    const client = await this.client();
    let timer: NodeJS.Timeout | undefined;
    const ready = new Promise((resolve, reject) => {
      const fail = (error: unknown): void => reject(this.failure(error));
      client.once('ready', () => void this.checkAccess(client).then(resolve, fail)).once('error', fail);
      let beats = 0;
      timer = setInterval(() => ++beats > this.mostBeats && reject(this.silence()), this.beatMilliseconds);
    });
    try {
      await unlessAborted(ready, signal);
      return client;
    } catch (error) {
      client.disconnect();
      throw error;
    } finally {
      clearInterval(timer);
    }
  }

  /** BullMQ would try a command that is denied again for ever, and could not be closed. */
  private async checkAccess(client: Redis): Promise<void> {
    await client.eval('return 1', 1, `${PREFIX}:${QUEUE}:meta`);
    await client.xread('COUNT', 1, 'STREAMS', `${PREFIX}:${QUEUE}:events`, '$');
    this.memory = await client.info('memory').catch((error: Error) => {
      // BullMQ 5 may ask for INFO even when it is told not to check the version.
      if (!/NOPERM|unknown command/.test(error.message) || bullmqVersion()[0] < 6) throw error;
      return undefined;
    });
    this.deniesInfo = this.memory === undefined;
  }

  silence(): LowrankError {
    return new LowrankError('REDIS_FAILED', `Redis at ${this.address} has not answered for ${this.timeout} s.`);
  }

  /** An error's message, fit to print. Redis quotes the arguments of a command that it does not know. */
  describe(error: unknown): string {
    const { message, code } = error as NodeJS.ErrnoException;
    const text = String(message || code).replace(/, with args beginning.*/s, '');
    const { password } = this.#login;
    return escapeControls(password ? text.replaceAll(password, '***') : text).replace(/\.$/, '');
  }

  /** It has no cause, since the client's errors carry their command, which may be the one that logs in. */
  failure(error: unknown): LowrankError {
    if (error instanceof LowrankError) return error;
    const text = this.describe(error);
    const problem = /\bOOM\b/.test(text)
      ? 'is out of memory. Raise its maxmemory: a sharded run needs 16 bytes for each row, and room for its factors'
      : /WRONGPASS|NOAUTH/.test(text)
        ? 'refused the password, or needs one. Give it in the URL or in LOWRANK_REDIS_PASSWORD'
        : /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ETIMEDOUT|UNREACH/.test(text)
          ? `cannot be reached (${text}). Is it running?`
          : /NOPERM/.test(text)
            ? `refused (${text}). Its ACL must allow "~${PREFIX}:* +@all -@dangerous", and with BullMQ 5 also "+info"`
            : `failed: ${text}`;
    return new LowrankError('REDIS_FAILED', `Redis at ${this.address} ${problem}${problem.endsWith('?') ? '' : '.'}`);
  }
}
