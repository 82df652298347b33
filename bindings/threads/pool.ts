import { LowrankError } from '../../src/base/errors.js';
import { Handle } from '../arrays.js';
import type { Kernels } from '../generated/kernels.js';
import { workerSource } from '../generated/worker.js';
import { host } from '../host.js';
import type { Pacer } from '../pacer.js';
import type { WorkerHandle } from '../platform.js';
import { JobQueue, type KernelTable } from './job-queue.js';
import type { Assignment } from './worker.js';

const NAP_MILLISECONDS = 5;

/**
 * The workers of one shared memory. Nobody waits for them to start: the calling thread works through a job
 * itself, and they join in when they are ready. A worker that never starts therefore costs only speed.
 */
export class WorkerPool {
  private readonly queue = new JobQueue();
  private readonly table: KernelTable;
  private readonly names: string[];
  private readonly workers: WorkerHandle[] = [];
  /** Why each lost worker was lost, by thread. */
  readonly failures = new Map<number, string>();

  constructor(
    module: WebAssembly.Module,
    memory: WebAssembly.Memory,
    kernels: Kernels,
    private readonly threads: number,
  ) {
    this.table = Object.values(kernels);
    this.names = Object.keys(kernels);
    for (let thread = 1; thread < threads; thread++) {
      const assignment: Assignment = { module, memory, queue: this.queue.buffer, thread };
      const fail = (reason: string): void => void this.failures.set(thread, this.failures.get(thread) ?? reason);
      try {
        this.workers.push(host.startWorker(workerSource, assignment, fail));
      } catch (error) {
        fail((error as Error).message);
      }
    }
  }

  get healthy(): boolean {
    return this.failures.size === 0 && !this.queue.failed;
  }

  async run(kernel: string, bounds: Int32Array, parameters: unknown[], pacer: Pacer): Promise<void> {
    const { queue } = this;
    const valuesAndSteps = parameters.flatMap((value) => [
      Number(value),
      value instanceof Handle ? value.threadStep : 0,
    ]);
    queue.post(this.names.indexOf(kernel), bounds, valuesAndSteps, this.threads);
    try {
      while (queue.runNext(this.table, 0)) if (pacer.due) await pacer.pause();
    } finally {
      // Even after an abort, no worker may be left writing to memory that is about to be reused.
      queue.withdraw();
      while (!queue.waitUntilDone(host.mayBlock ? NAP_MILLISECONDS : 0)) await host.nextTurn();
    }
    if (queue.failed) throw new LowrankError('WORKER_FAILED', `A worker failed in ${kernel}. Try threads: 1.`);
  }

  /** Waits until `failures` is complete. A short job can end before a page has refused its workers. */
  async settle(): Promise<void> {
    for (const worker of this.workers) await worker.settled;
  }

  terminate(): void {
    this.queue.close();
    for (const worker of this.workers) worker.stop();
  }
}
