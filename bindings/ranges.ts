// Ways to cut rows into ranges for `Workspace.run`. None looks at the number of threads.
import { padded, type Csr } from './arrays.js';
import { MAX_RANGES } from './threads/job-queue.js';

/** Range r covers rows ranges[r] up to ranges[r + 1]. */
export type Ranges = Int32Array;

/** Entries in a range of sparse rows: enough to hide the cost of claiming it, and few enough to share out evenly. */
const ENTRIES_PER_RANGE = 4096;

/** One range for each of `count` blocks. */
export function eachOf(count: number): Ranges {
  return Int32Array.from({ length: count + 1 }, (_, index) => index);
}

/** Ranges of about `size` rows, starting on multiples of four as tiled kernels need. */
export function evenRanges(rows: number, size = 256): Ranges {
  const step = padded(Math.max(size, rows / MAX_RANGES));
  return Int32Array.from({ length: Math.ceil(rows / step) + 1 }, (_, index) => Math.min(rows, index * step));
}

/** Exactly `count` ranges of about equal cost, where a row costs its entries plus `rowCost`. Some may be empty. */
export function splitByCost(offsets: Int32Array, count: number, rowCost = 0): Ranges {
  const rows = offsets.length - 1;
  const total = offsets[rows] + rows * rowCost;
  const ranges = new Int32Array(count + 1);
  for (let range = 1, row = 0; range < count; range++) {
    while (row < rows && offsets[row] + row * rowCost < (total * range) / count) row++;
    ranges[range] = row;
  }
  ranges[count] = rows;
  return ranges;
}

/** Ranges of similar cost for a kernel that walks sparse rows. */
export function balancedRanges(matrix: Csr, rowCost = 1): Ranges {
  const count = Math.ceil((matrix.entries + matrix.rows * rowCost) / ENTRIES_PER_RANGE);
  return splitByCost(matrix.offsets.view(), Math.max(1, Math.min(MAX_RANGES, count)), rowCost);
}
