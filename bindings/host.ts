import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Host } from './platform.js';

export const host: Host = {
  cores: availableParallelism,
  threadsRefused: () => undefined,
  mayBlock: true,

  startWorker(source, message, onFailure) {
    // The parent's flags and preloads, such as --input-type or a profiler, are not meant for this script.
    const worker = new Worker(`${source};worker.serve(require('node:worker_threads').workerData)`, {
      eval: true,
      workerData: message,
      execArgv: [],
      env: {},
    });
    worker.on('error', (error: Error) => onFailure(error.message));
    worker.on('exit', () => onFailure('it exited'));
    worker.unref();
    return { stop: () => void worker.terminate() };
  },

  nextTurn: () => setImmediate(),

  whenIdle(milliseconds, action) {
    const timer = setTimeout(action, milliseconds).unref();
    return () => clearTimeout(timer);
  },
};
