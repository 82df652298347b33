// An engine is one memory with its kernels and workers. Starting one costs page faults and worker start-up,
// so a finished engine is parked for a moment in case another job follows, and is then dropped whole.
// Workers end with their memory: an idle worker never collects garbage, and would pin it for ever.
import { LowrankError } from '../src/base/errors.js';
import type { Kernels } from './generated/kernels.js';
import { PAGE_BYTES } from './heap.js';
import { host } from './host.js';
import { instantiateKernels, kernelModule } from './modules.js';
import { WorkerPool } from './threads/pool.js';

const PARKING_MILLISECONDS = 2000;
/** A large fit pauses longer between its stages, so a large memory is kept longer. */
const MORE_MILLISECONDS_PER_BYTE = 8000 / 2 ** 30;
const LARGE_JOB_BYTES = 2 ** 28;
const MAX_PAGES = 2 ** 32 / PAGE_BYTES;
const LEAST_PAGES = 2 ** 24 / PAGE_BYTES;

export interface Engine {
  readonly memory: WebAssembly.Memory;
  /** The most that the memory may grow to. */
  readonly reservedBytes: number;
  readonly kernels: Kernels;
  readonly threads: number;
  readonly pool?: WorkerPool;
  /** A kernel that trapped may have written anywhere first, so the memory must not be used again. */
  hasTrapped(): boolean;
}

const parked = new Map<number, { engine: Engine; cancelTimer: () => void }>();

/** Phones and 32-bit hosts refuse to set 4 GiB aside, and most jobs need far less. */
function reserve(shared: boolean): Pick<Engine, 'memory' | 'reservedBytes'> {
  for (let maximum = MAX_PAGES; ; maximum /= 2) {
    try {
      return { memory: new WebAssembly.Memory({ initial: 1, maximum, shared }), reservedBytes: maximum * PAGE_BYTES };
    } catch (cause) {
      if (maximum > LEAST_PAGES && (cause as Error).name === 'RangeError') continue;
      const kind = shared ? 'shared memory' : 'WebAssembly memory';
      throw new LowrankError('TOO_LARGE', `The host refused ${kind}: ${(cause as Error).message}`, { cause });
    }
  }
}

/** The same kernels, with a trap reported and turned into a LowrankError. */
function guarded(kernels: Kernels, onTrap: () => void): Kernels {
  const guard =
    (name: string, kernel: (...parameters: unknown[]) => unknown) =>
    (...parameters: unknown[]) => {
      try {
        return kernel(...parameters);
      } catch (cause) {
        onTrap();
        throw new LowrankError('KERNEL_FAILED', `The kernel ${name} failed: ${(cause as Error).message}.`, { cause });
      }
    };
  const entries = Object.entries(kernels).map(([name, kernel]) => [name, guard(name, kernel)]);
  return Object.fromEntries(entries);
}

function instantiate(module: WebAssembly.Module, shared: boolean): Engine {
  const { memory, reservedBytes } = reserve(shared);
  let trapped = false;
  const kernels = guarded(instantiateKernels(module, memory), () => (trapped = true));
  return { memory, reservedBytes, kernels, threads: 1, hasTrapped: () => trapped };
}

/** Queries call this and not `startEngine`, which keeps the code for workers out of lowrank/serve. */
export function startSingleThreaded(): Engine {
  const { module, shared } = kernelModule(false);
  return instantiate(module, shared);
}

export function startEngine(threads: number): Engine {
  if (threads === 1) return startSingleThreaded();
  const { module, shared } = kernelModule(true);
  const engine = instantiate(module, shared);
  return { ...engine, threads, pool: new WorkerPool(module, engine.memory, engine.kernels, threads) };
}

function unpark(threads: number): Engine | undefined {
  const entry = parked.get(threads);
  parked.delete(threads);
  entry?.cancelTimer();
  return entry?.engine;
}

/**
 * The garbage collector does not notice shared memory growing, so it could keep dropped memories for a whole fit.
 * Allocating a large buffer triggers a collection, and costs nothing as long as the buffer is not written.
 */
function promptCollection(): void {
  try {
    void new ArrayBuffer(LARGE_JOB_BYTES);
  } catch {
    // A host that refuses it has already collected all that it can.
  }
}

/**
 * A parked engine that suits a job of `bytes`, if there is one. A large job drops all the others. If it runs on one
 * thread, it takes any memory that has already grown to its size, even one whose workers it will leave idle.
 */
export function takeParked(threads: number, bytes: number): Engine | undefined {
  if (bytes < LARGE_JOB_BYTES) return unpark(threads);
  const engines = [...parked.keys()].map((count) => unpark(count)!);
  const isGrown = ({ memory, reservedBytes }: Engine): boolean =>
    memory.buffer.byteLength >= bytes && reservedBytes === MAX_PAGES * PAGE_BYTES;
  const taken = (threads === 1 && engines.find(isGrown)) || engines.find((engine) => engine.threads === threads);
  for (const engine of engines.splice(0)) if (engine !== taken) engine.pool?.terminate();
  promptCollection();
  return taken;
}

export const takeEngine = (threads: number, bytes = 0): Engine => takeParked(threads, bytes) ?? startEngine(threads);

export function returnEngine(engine: Engine): void {
  const { memory, threads, pool } = engine;
  if (parked.has(threads) || pool?.healthy === false || engine.hasTrapped()) {
    pool?.terminate();
    return;
  }
  const wait = PARKING_MILLISECONDS + MORE_MILLISECONDS_PER_BYTE * memory.buffer.byteLength;
  parked.set(threads, {
    engine,
    cancelTimer: host.whenIdle(wait, () => unpark(threads)?.pool?.terminate()),
  });
}
