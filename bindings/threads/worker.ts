// A worker's whole life. The build embeds this file, with the queue, as a string.
import { JobQueue, type KernelTable } from './job-queue.js';

export interface Assignment {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  queue: SharedArrayBuffer;
  thread: number;
}

export function serve({ module, memory, queue: buffer, thread }: Assignment, onReady?: () => void): void {
  const kernels = Object.values(
    new WebAssembly.Instance(module, { env: { memory } }).exports,
  ) as unknown as KernelTable;
  const queue = new JobQueue(buffer);
  onReady?.();
  while (!queue.closed) {
    const { job } = queue;
    if (!queue.runNext(kernels, thread)) queue.waitForJobAfter(job);
  }
}
