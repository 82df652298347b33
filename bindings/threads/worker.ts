// A worker's whole life. The build embeds this file, with the board, as a string.
import { Board, type KernelTable } from './job-queue.js';

export interface Assignment {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  board: SharedArrayBuffer;
  thread: number;
}

export function serve({ module, memory, board: buffer, thread }: Assignment, onReady?: () => void): void {
  const kernels = Object.values(
    new WebAssembly.Instance(module, { env: { memory } }).exports,
  ) as unknown as KernelTable;
  const board = new Board(buffer);
  onReady?.();
  while (!board.closed) {
    const { job } = board;
    if (!board.runNext(kernels, thread)) board.waitForJobAfter(job);
  }
}
