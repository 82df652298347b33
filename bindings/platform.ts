export interface WorkerHandle {
  /** Settles once a refusal to start the worker would have been reported. */
  readonly settled?: Promise<void>;
  stop(): void;
}

/** What differs between Node (host.ts) and browsers (host.browser.ts). The bundler picks one. */
export interface Host {
  cores(): number;
  /** Why threads cannot be used here, if they cannot. */
  threadsRefused(): string | undefined;
  /** Whether this thread may block on `Atomics.wait`. */
  readonly mayBlock: boolean;
  /** Runs `source`, which defines `worker.serve`, and calls that with `message`. The worker never keeps the program alive. */
  startWorker(source: string, message: unknown, onFailure: (reason: string) => void): WorkerHandle;
  /** Lets timers, input and other waiting events run. */
  nextTurn(): Promise<void>;
  /** A timer that does not keep the program alive. Returns its cancel function. */
  whenIdle(milliseconds: number, action: () => void): () => void;
}
