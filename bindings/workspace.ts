import { returnEngine, startSingleThreaded, takeEngine, takeParked, type Engine } from './engine.js';
import type { Kernels } from './generated/kernels.js';
import { describeBytes, Heap, MEMORY_LIMIT_BYTES } from './heap.js';
import { host } from './host.js';
import { moduleRefusesThreads } from './modules.js';
import { Pacer } from './pacer.js';
import type { Ranges } from './ranges.js';
import { withPermit } from './semaphore.js';
import type { Work } from './work.js';

type AfterRange<Kernel> = Kernel extends (begin: number, end: number, ...rest: infer Rest) => void ? Rest : never;

/** Memory, kernels and threads for one job. Handles die with it; read out what must last. */
export class Workspace extends Heap {
  /** Direct calls, on this thread. */
  readonly kernels: Kernels;

  constructor(
    private readonly engine: Engine,
    readonly pacer = new Pacer(),
    private readonly refusal?: string,
  ) {
    super(engine.memory, engine.threads);
    this.kernels = engine.kernels;
  }

  /** Calls a kernel on every range, on all threads, pausing for the event loop between ranges. */
  async run<Name extends keyof Kernels>(
    name: Name,
    ranges: Ranges,
    ...parameters: AfterRange<Kernels[Name]>
  ): Promise<void> {
    const { pool } = this.engine;
    if (pool && ranges.length > 2) return pool.run(name, ranges, parameters, this.pacer);
    const kernel = this.kernels[name] as (...all: unknown[]) => void;
    for (let range = 1; range < ranges.length; range++) {
      kernel(ranges[range - 1], ranges[range], ...parameters);
      if (this.pacer.due) await this.pacer.pause();
    }
  }

  /** How many threads were at work, and why that is fewer than were asked for. */
  async threadsUsed(): Promise<{ threads: number; shortfall?: string }> {
    const { pool } = this.engine;
    await pool?.settle();
    const [...reasons] = pool?.failures.values() ?? [];
    const shortfall = reasons.length > 0 ? `a worker could not run (${reasons[0]})` : this.refusal;
    return { threads: this.threads - reasons.length, shortfall };
  }

  /** Whether a kernel has failed, so that nothing in this memory can be trusted. */
  get hasTrapped(): boolean {
    return this.engine.hasTrapped();
  }

  /** The most memory that the host would set aside, if that is less than WebAssembly can address. */
  get memoryCap(): string | undefined {
    const { reservedBytes } = this.engine;
    return reservedBytes < MEMORY_LIMIT_BYTES ? describeBytes(reservedBytes) : undefined;
  }
}

const alone = (engine: Engine): Engine => ({ ...engine, threads: 1, pool: undefined });

/** Lends a single-threaded workspace to synchronous work, which says how many `bytes` it needs if they may be many. */
export function withWorkspace<Result>(action: (space: Workspace) => Result, bytes = 0): Result {
  const engine = takeParked(1, bytes) ?? startSingleThreaded();
  try {
    return action(new Workspace(alone(engine)));
  } finally {
    returnEngine(engine);
  }
}

/** `withWorkspace`, for work that pauses. */
export function* borrowWorkspace<Result>(action: (space: Workspace) => Work<Result>, bytes = 0): Work<Result> {
  const engine = takeParked(1, bytes) ?? startSingleThreaded();
  try {
    return yield* action(new Workspace(alone(engine)));
  } finally {
    returnEngine(engine);
  }
}

/** Each pool brings its own workers, so jobs that overlap beyond this many run on the calling thread. */
const MAX_POOLS = 4;
let poolsInUse = 0;

function acquire(threads: number, bytes: number): { engine: Engine; refusal?: string } {
  if (threads === 1) return { engine: takeEngine(1, bytes) };
  let refusal =
    poolsInUse >= MAX_POOLS ? 'other fits are using the workers' : (host.threadsRefused() ?? moduleRefusesThreads());
  if (refusal) return { engine: takeEngine(1), refusal };
  try {
    const engine = takeEngine(threads, bytes);
    if (bytes <= engine.reservedBytes) return { engine };
    // Shared memory is set aside whole, so hosts cap it lower than memory that may move as it grows.
    returnEngine(engine);
    refusal = `the host allows only ${describeBytes(engine.reservedBytes)} of shared memory`;
  } catch (error) {
    refusal = `shared memory was refused (${(((error as Error).cause ?? error) as Error).message})`;
  }
  return { engine: takeEngine(1), refusal };
}

/** Lends a workspace with up to `threads` threads, for a job that expects to need `bytes`. */
export function withThreads<Result>(
  threads: number,
  pacer: Pacer,
  action: (space: Workspace) => Promise<Result>,
  bytes = 0,
): Promise<Result> {
  return withPermit(pacer, async () => {
    const { engine, refusal } = acquire(threads, bytes);
    if (engine.pool) poolsInUse++;
    try {
      return await action(new Workspace(threads > 1 ? engine : alone(engine), pacer, refusal));
    } finally {
      if (engine.pool) poolsInUse--;
      returnEngine(engine);
    }
  });
}
