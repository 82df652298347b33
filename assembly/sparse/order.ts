// Putting each user's events in order of time.
import { bytes, Csr, Doubles, Ints } from '../memory';

/** A missing time counts as the oldest. */
function timeOf(times: Doubles, entry: i32): f64 {
  return isNaN(times[entry]) ? -Infinity : times[entry];
}

/** Orders the items of one moment. Their own numbers would not do: they follow the file, and often the catalogue. */
function tieBreaker(row: i32, column: i32): u32 {
  let hash = (<u32>row * 0x9e3779b1) ^ (<u32>column * 0x85ebca77);
  hash = (hash ^ (hash >> 16)) * 0x7feb352d;
  hash = (hash ^ (hash >> 15)) * 0x846ca68b;
  return hash ^ (hash >> 16);
}

function precedes(columns: Ints, times: Doubles, row: i32, first: i32, second: i32): bool {
  const early = timeOf(times, first),
    late = timeOf(times, second);
  return early != late ? early < late : tieBreaker(row, columns[first]) < tieBreaker(row, columns[second]);
}

/**
 * Fills `order` with the positions of each row's entries, oldest first, by a stable merge sort. `spare` is as long.
 * The matrix may be a block of a larger one, in which its first row is `firstRow`.
 */
export function orderByTime(matrix: Csr, times: Doubles, firstRow: i32, order: Ints, spare: Ints): void {
  for (let row = 0; row < matrix.rows; row++) {
    const begin = matrix.offsets[row],
      end = matrix.offsets[row + 1];
    for (let entry = begin; entry < end; entry++) order[entry] = entry;
    for (let width = 1; width < end - begin; width <<= 1) {
      memory.copy(spare.address(begin), order.address(begin), bytes(end - begin));
      for (let start = begin; start + width < end; start += 2 * width) {
        const middle = start + width,
          stop = min(middle + width, end);
        for (let at = start, left = start, right = middle; at < stop; at++) {
          const takesRight =
            left == middle ||
            (right < stop && precedes(matrix.indices, times, firstRow + row, spare[right], spare[left]));
          order[at] = takesRight ? spare[right++] : spare[left++];
        }
      }
    }
  }
}
