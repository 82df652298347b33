// Activity is a sparse matrix of items × slices of time, which counts each item's uses in each slice.
import { Csr, Doubles, Floats, Ints, Matrix } from '../../memory';

/**
 * Writes each event's slice, and in place of its value 1 if it counts and 0 if not. A value under `least` does not
 * count, nor a user's second use of an item in one slice. `marks` has two zeroed cells for each item.
 */
export function sliceEvents(
  events: Csr,
  times: Doubles,
  origin: f64,
  width: f64,
  least: f32,
  slices: Ints,
  marks: Ints,
): void {
  for (let user = 0; user < events.rows; user++) {
    for (let entry = events.offsets[user], end = events.offsets[user + 1]; entry < end; entry++) {
      const mark = marks.from(2 * events.indices[entry]),
        slice = times[entry] > origin ? <i32>Math.ceil((times[entry] - origin) / width) : 0;
      const counts = events.values[entry] >= least && !(mark[0] == user + 1 && mark[1] == slice);
      slices[entry] = slice;
      events.values[entry] = counts ? 1 : 0;
      if (!counts) continue;
      mark[0] = user + 1;
      mark[1] = slice;
    }
  }
}

/** totals[entry] is the sum of its row up to and including it. */
export function accumulateRows(matrix: Csr, totals: Floats): void {
  for (let row = 0; row < matrix.rows; row++) {
    let total: f64 = 0;
    for (let entry = matrix.offsets[row], end = matrix.offsets[row + 1]; entry < end; entry++) {
      total += matrix.values[entry];
      totals[entry] = <f32>total;
    }
  }
}

function usesUpTo(activity: Csr, totals: Floats, item: i32, slice: i32): f32 {
  const first = activity.offsets[item];
  let low = first,
    high = activity.offsets[item + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (activity.indices[middle] <= slice) low = middle + 1;
    else high = middle;
  }
  return low > first ? totals[low - 1] : 0;
}

/** uses[r][w] counts the uses of items[r] in the slices from starts[w] to `last`. `totals` is from `accumulateRows`. */
export function countRecentUses(
  activity: Csr,
  totals: Floats,
  items: Ints,
  starts: Ints,
  last: i32,
  uses: Matrix,
): void {
  for (let row = 0; row < uses.rows; row++) {
    const all = usesUpTo(activity, totals, items[row], last);
    for (let window = 0; window < uses.columns; window++)
      uses.row(row)[window] = all - usesUpTo(activity, totals, items[row], starts[window] - 1);
  }
}

/** sums[c] is the sum of all columns before c. It starts zeroed, and has one more cell than there are columns. */
export function accumulateColumns(matrix: Csr, sums: Doubles): void {
  for (let entry = 0; entry < matrix.entries; entry++) sums[matrix.indices[entry] + 1] += matrix.values[entry];
  for (let column = 0; column < matrix.columns; column++) sums[column + 1] += sums[column];
}
