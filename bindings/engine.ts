// An engine is one memory with its kernels and workers. Starting one costs page faults and worker start-up,
// so a finished engine is parked for a moment in case another job follows, and is then dropped whole.
// Workers end with their memory: an idle worker never collects garbage, and would pin it for ever.
import type { Kernels } from './generated/kernels.js';
import { PAGE_BYTES } from './heap.js';
import { host } from './host.js';
import { instantiateKernels, kernelModule } from './modules.js';
import { Crew } from './threads/crew.js';

const PARKING_MILLISECONDS = 2000;
const LARGEST_PARKED_BYTES = 512 * 2 ** 20;
const MAX_PAGES = 2 ** 32 / PAGE_BYTES;

export interface Engine {
  readonly memory: WebAssembly.Memory;
  readonly kernels: Kernels;
  readonly threads: number;
  readonly crew?: Crew;
}

const parked = new Map<number, { engine: Engine; cancelTimer: () => void }>();

export function startEngine(threads: number): Engine {
  const shared = threads > 1;
  const module = kernelModule(shared);
  const memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared });
  const kernels = instantiateKernels(module, memory);
  return { memory, kernels, threads, crew: shared ? new Crew(module, memory, kernels, threads) : undefined };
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
