// Refusing a job that cannot fit, and saying what would.
import { padded } from '../../bindings/arrays.js';
import { describeBytes, MEMORY_LIMIT_BYTES } from '../../bindings/heap.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, plural } from '../base/wording.js';
import type { DataShape } from '../data/observations.js';
import type { OptionValues } from '../serving/scorer.js';
import type { PartMethod } from './method.js';

/** Covers headers, alignment and small scratch, which estimates leave out. */
export const SLACK_BYTES = 2 ** 20;
/** Covers the gaps that keep one thread's scratch from the next's. */
const GAP_BYTES = 2 ** 16;

/** One sparse copy of the entries, by user or by item. */
export const sparseBytes = ({ users, items, entries }: DataShape): number => 8 * entries + 4 * Math.max(users, items);

/** This many floats for every user and every item. */
export const entityBytes = ({ users, items }: DataShape, floats: number): number =>
  4 * padded(floats) * (users + items + 8);

/** The scratch in which each thread solves rows of this many unknowns. */
export const solverBytes = (unknowns: number, threads: number): number =>
  4 * threads * padded(unknowns) * (padded(unknowns) + 65);

export function estimateMemory(method: PartMethod, data: DataShape, options: OptionValues, threads: number): number {
  return method.memory(data, options as never, threads) + SLACK_BYTES + (threads - 1) * GAP_BYTES;
}

/** The largest whole number up to `most` that passes, or zero. */
function largestPassing(most: number, passes: (value: number) => boolean): number {
  let low = 0;
  for (let high = most; low < high;) {
    const middle = Math.ceil((low + high) / 2);
    if (passes(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Refuses a job whose `bytes` are too many, and says how far any one of its `sizes` would have to shrink. */
export function checkFits<Sizes extends Record<string, number>>(
  job: string,
  sizes: Sizes,
  bytes: (sizes: Sizes) => number,
): void {
  const needed = bytes(sizes);
  if (needed <= MEMORY_LIMIT_BYTES) return;
  const remedies = Object.entries(sizes).flatMap(([name, size]) => {
    const most = largestPassing(size, (value) => bytes({ ...sizes, [name]: value }) <= MEMORY_LIMIT_BYTES);
    return most === 0 ? [] : name === 'rank' ? `rank ${most} or less` : `at most ${formatCount(most)} ${name}`;
  });
  throw new LowrankError(
    'TOO_LARGE',
    `Training ${job} needs about ${describeBytes(needed)} of memory, and WebAssembly has 4 GiB. ` +
      (remedies.length > 0 ? `It would fit with ${remedies.join(', or ')}.` : 'Train on a sample.'),
  );
}

export function checkMemory(method: PartMethod, data: DataShape, options: OptionValues, threads: number): void {
  const hasRank = typeof options.rank === 'number';
  checkFits(
    `${method.id} on ${plural(data.entries, 'row')}, ${plural(data.users, 'user')} and ${plural(data.items, 'item')}`,
    { rank: hasRank ? Number(options.rank) : 0, rows: data.entries, users: data.users, items: data.items },
    ({ rank, rows, users, items }) =>
      estimateMemory(
        method,
        { ...data, entries: rows, users, items },
        hasRank ? { ...options, rank } : options,
        threads,
      ),
  );
}
