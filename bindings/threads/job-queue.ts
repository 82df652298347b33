// The job queue: a block of shared memory on which the main thread posts one kernel call, cut into ranges.
// Each thread starts on its own share of the ranges, so that from one call to the next its rows stay in its own
// cache. When its share is done it takes ranges from the far end of the others'.

export const MAX_RANGES = 4096;
const MAX_ARGUMENTS = 32;

/** With more threads than this, some threads work from the same share. */
const MAX_SHARES = 64;
const LINE_WORDS = 32;

// Each word that threads contend for has a pair of cache lines, since they are fetched in pairs.
const UNFINISHED = 0;
/** Counts the jobs posted. */
const JOB = LINE_WORDS;
const FAILED = JOB + 1;
const KERNEL = JOB + 2;
const ARGUMENT_COUNT = JOB + 3;
const SHARE_COUNT = JOB + 4;
/** A share is one word: its first unclaimed range in the low half, and its end in the high half. */
const SHARES = 2 * LINE_WORDS;
const BOUNDS = SHARES + MAX_SHARES * LINE_WORDS;
const WORD_COUNT = BOUNDS + MAX_RANGES + 16;

/** Posted in place of a job's number, to tell the workers to exit. */
const CLOSED = -1;

/** A thread spins this long before it sleeps, since the next job usually comes far sooner than it could wake. */
const SPINS = 60_000;

export type KernelTable = readonly ((...parameters: number[]) => unknown)[];

export class JobQueue {
  private readonly words: Int32Array;
  /** For each argument, its value on thread 0 and its step from thread to thread. */
  private readonly parameters: Float64Array;

  constructor(readonly buffer = new SharedArrayBuffer(4 * WORD_COUNT + 16 * MAX_ARGUMENTS)) {
    this.words = new Int32Array(buffer, 0, WORD_COUNT);
    this.parameters = new Float64Array(buffer, 4 * WORD_COUNT);
  }

  post(kernel: number, bounds: Int32Array, valuesAndSteps: number[], threads: number): void {
    const { words } = this;
    const ranges = bounds.length - 1;
    const shares = Math.min(threads, MAX_SHARES);
    words[KERNEL] = kernel;
    words[ARGUMENT_COUNT] = valuesAndSteps.length / 2;
    words[SHARE_COUNT] = shares;
    words.set(bounds, BOUNDS);
    this.parameters.set(valuesAndSteps);
    Atomics.store(words, UNFINISHED, ranges);
    const start = (share: number): number => Math.ceil((share * ranges) / shares);
    for (let share = 0; share < shares; share++)
      Atomics.store(words, SHARES + share * LINE_WORDS, start(share) | (start(share + 1) << 16));
    Atomics.store(words, JOB, (this.job + 1) & 0x3fffffff);
    Atomics.notify(words, JOB);
  }

  /** The number of a range that is now this thread's, or −1 if none is left. */
  private claim(thread: number): number {
    const { words } = this;
    const shares = words[SHARE_COUNT];
    for (let distance = 0; distance < shares; distance++) {
      const at = SHARES + ((thread + distance) % shares) * LINE_WORDS;
      for (;;) {
        const share = Atomics.load(words, at);
        const first = share & 0xffff;
        const end = share >> 16;
        if (first >= end) break;
        const rest = distance === 0 ? share + 1 : share - 0x10000;
        if (Atomics.compareExchange(words, at, share, rest) === share) return distance === 0 ? first : end - 1;
      }
    }
    return -1;
  }

  /** Runs one range, if any is left. The job is read only after the claim, when it can no longer be replaced. */
  runNext(kernels: KernelTable, thread: number): boolean {
    const { words, parameters } = this;
    const range = this.claim(thread);
    if (range < 0) return false;
    const values = [words[BOUNDS + range], words[BOUNDS + range + 1]];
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
    while (this.claim(0) >= 0) Atomics.sub(this.words, UNFINISHED, 1);
  }

  /** Tells the workers to exit. A browser takes seconds to end one that is still waiting, and keeps its memory. */
  close(): void {
    Atomics.store(this.words, JOB, CLOSED);
    Atomics.notify(this.words, JOB);
  }

  get job(): number {
    return Atomics.load(this.words, JOB);
  }

  get closed(): boolean {
    return this.job === CLOSED;
  }

  get failed(): boolean {
    return Atomics.load(this.words, FAILED) !== 0;
  }

  waitForJobAfter(job: number): void {
    if (job === CLOSED) return;
    for (let spin = 0; spin < SPINS; spin++) if (this.job !== job) return;
    Atomics.wait(this.words, JOB, job);
  }

  /** Waits briefly, sleeping for no more than `milliseconds`, and says whether the job is done. */
  waitUntilDone(milliseconds: number): boolean {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.words, UNFINISHED) === 0) return true;
    const left = Atomics.load(this.words, UNFINISHED);
    if (left !== 0 && milliseconds > 0) Atomics.wait(this.words, UNFINISHED, left, milliseconds);
    return Atomics.load(this.words, UNFINISHED) === 0;
  }
}
