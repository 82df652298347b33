// An engine is one memory with its kernels and workers. Starting one costs page faults and worker start-up,
// so a finished engine is parked for a moment in case another job follows, and is then dropped whole.
// Workers end with their memory: an idle worker never collects garbage, and would pin it for ever.
import { LowrankError } from './errors.js';
import type { Kernels } from './generated/kernels.js';
import { PAGE_BYTES } from './heap.js';
import { host } from './host.js';
import { instantiateKernels, kernelModule } from './modules.js';
import { Crew } from './threads/crew.js';

const PARKING_MILLISECONDS = 2000;
const LARGEST_PARKED_BYTES = 512 * 2 ** 20;
const MAX_PAGES = 2 ** 32 / PAGE_BYTES;
const LEAST_PAGES = 2 ** 24 / PAGE_BYTES;

export interface Engine {
  readonly memory: WebAssembly.Memory;
  /** The most that the memory may grow to. */
  readonly reservedBytes: number;
  readonly kernels: Kernels;
  readonly threads: number;
  readonly crew?: Crew;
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

export function startEngine(threads: number): Engine {
  const { module, shared } = kernelModule(threads > 1);
  const { memory, reservedBytes } = reserve(shared);
  const kernels = instantiateKernels(module, memory);
  const crew = threads > 1 ? new Crew(module, memory, kernels, threads) : undefined;
  return { memory, reservedBytes, kernels, threads, crew };
}

function unpark(threads: number): Engine | undefined {
  const entry = parked.get(threads);
  parked.delete(threads);
  entry?.cancelTimer();
  return entry?.engine;
}

export function takeEngine(threads: number): Engine {
  return unpark(threads) ?? startEngine(threads);
}

export function returnEngine(engine: Engine): void {
  const { memory, threads, crew } = engine;
  if (memory.buffer.byteLength > LARGEST_PARKED_BYTES || parked.has(threads) || crew?.healthy === false) {
    crew?.dismiss();
    return;
  }
  parked.set(threads, {
    engine,
    cancelTimer: host.whenIdle(PARKING_MILLISECONDS, () => unpark(threads)?.crew?.dismiss()),
  });
}
