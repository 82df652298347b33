// The job board: a block of shared memory on which the main thread posts one kernel call, cut into ranges.
// Every thread claims ranges from it until none is left.

export const MAX_RANGES = 4096;
const MAX_ARGUMENTS = 32;

// The two counters that threads contend for have a cache line each.
const UNCLAIMED = 0;
const UNFINISHED = 16;
const FAILED = 32;
const KERNEL = 33;
const RANGE_COUNT = 34;
const ARGUMENT_COUNT = 35;
const BOUNDS = 48;
const WORD_COUNT = BOUNDS + MAX_RANGES + 16;

/** In place of the number of unclaimed ranges. */
const CLOSED = -1;

/** Jobs follow each other within microseconds, far sooner than a sleeping thread wakes. */
const SPINS = 60_000;

export type KernelTable = readonly ((...parameters: number[]) => unknown)[];

export class Board {
  private readonly words: Int32Array;
  /** For each argument, its value on thread 0 and its step from thread to thread. */
  private readonly parameters: Float64Array;

  constructor(readonly buffer = new SharedArrayBuffer(4 * WORD_COUNT + 16 * MAX_ARGUMENTS)) {
    this.words = new Int32Array(buffer, 0, WORD_COUNT);
    this.parameters = new Float64Array(buffer, 4 * WORD_COUNT);
  }

  post(kernel: number, bounds: Int32Array, valuesAndSteps: number[]): void {
    const { words } = this;
    words[KERNEL] = kernel;
    words[RANGE_COUNT] = bounds.length - 1;
    words[ARGUMENT_COUNT] = valuesAndSteps.length / 2;
    words.set(bounds, BOUNDS);
    this.parameters.set(valuesAndSteps);
    Atomics.store(words, UNFINISHED, bounds.length - 1);
    Atomics.store(words, UNCLAIMED, bounds.length - 1);
    Atomics.notify(words, UNCLAIMED);
  }

  /** Runs one range, if any is left. The job is read only after the claim, when it can no longer be replaced. */
  runNext(kernels: KernelTable, thread: number): boolean {
    const { words, parameters } = this;
    let left: number;
    do {
      left = Atomics.load(words, UNCLAIMED);
      if (left <= 0) return false;
    } while (Atomics.compareExchange(words, UNCLAIMED, left, left - 1) !== left);

    const range = BOUNDS + words[RANGE_COUNT] - left;
    const values = [words[range], words[range + 1]];
    for (let at = 0; at < 2 * words[ARGUMENT_COUNT]; at += 2) values.push(parameters[at] + thread * parameters[at + 1]);
    try {
      kernels[words[KERNEL]](...values);
    } catch (error) {
      Atomics.store(words, FAILED, 1);
      throw error;
    } finally {
      if (Atomics.sub(words, UNFINISHED, 1) === 1) Atomics.notify(words, UNFINISHED);
    }
    return true;
  }

  /** Drops the ranges that nobody has claimed. */
  withdraw(): void {
    Atomics.sub(this.words, UNFINISHED, Atomics.exchange(this.words, UNCLAIMED, 0));
  }

  /** Sends the workers home. A browser takes seconds to end one that is still waiting, and keeps its memory. */
  close(): void {
    Atomics.store(this.words, UNCLAIMED, CLOSED);
    Atomics.notify(this.words, UNCLAIMED);
  }

  get closed(): boolean {
    return Atomics.load(this.words, UNCLAIMED) === CLOSED;
  }

  get failed(): boolean {
    return Atomics.load(this.words, FAILED) !== 0;
  }

  waitForWork(): void {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.words, UNCLAIMED) !== 0) return;
    Atomics.wait(this.words, UNCLAIMED, 0);
  }

  /** Waits briefly, sleeping for no more than `milliseconds`, and says whether the job is done. */
  waitUntilDone(milliseconds: number): boolean {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.words, UNFINISHED) === 0) return true;
    const left = Atomics.load(this.words, UNFINISHED);
    if (left !== 0 && milliseconds > 0) Atomics.wait(this.words, UNFINISHED, left, milliseconds);
    return Atomics.load(this.words, UNFINISHED) === 0;
  }
}
