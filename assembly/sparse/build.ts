// Building and reshaping sparse matrices. Every step is stable: equal cells keep their order.
import { Lanes } from '../lanes';
import { bytes, Csr, Doubles, Floats, Ints } from '../memory';

/** Adds one to counts[key] for each key. */
export function countKeys(keys: Ints, count: i32, counts: Ints): void {
  for (let at = 0; at < count; at++) counts[keys[at]] += 1;
}

/** Replaces each count with `start` plus the counts before it. */
export function exclusivePrefixSum(counts: Ints, count: i32, start: i32): void {
  const zero = i32x4.splat(0);
  let carried = i32x4.splat(start),
    at = 0;
  for (; at + 4 <= count; at += 4) {
    const lanes = counts.lanes(at);
    let sums = i32x4.add(lanes, v128.shuffle<i32>(zero, lanes, 0, 4, 5, 6));
    sums = i32x4.add(carried, i32x4.add(sums, v128.shuffle<i32>(zero, sums, 0, 1, 4, 5)));
    counts.setLanes(at, i32x4.sub(sums, lanes));
    carried = v128.shuffle<i32>(sums, sums, 3, 3, 3, 3);
  }
  for (let total = i32x4.extract_lane(carried, 0); at < count; at++) {
    const own = counts[at];
    counts[at] = total;
    total += own;
  }
}

/** Puts the start of row r in offsets[r + 1]. Filling the row advances that to its end, which is the final offset. */
function rowCursors(keys: Ints, count: i32, target: Csr): Ints {
  const cursors = target.offsets.from(1);
  memory.fill(target.offsets.address(0), 0, bytes(target.rows + 1));
  countKeys(keys, count, cursors);
  exclusivePrefixSum(cursors, target.rows, 0);
  return cursors;
}

/** Groups (row, column, value) triples by row. Columns stay in the order given; `transpose` sorts them. */
export function groupByRow(rows: Ints, columns: Ints, values: Floats, count: i32, target: Csr): void {
  const cursors = rowCursors(rows, count, target),
    targetColumns = target.indices;
  // Values move as raw bits, so that callers may sort integers too.
  const bits = changetype<Ints>(values),
    targetBits = changetype<Ints>(target.values);
  for (let entry = 0; entry < count; entry++) {
    const slot = cursors[rows[entry]];
    cursors[rows[entry]] = slot + 1;
    targetColumns[slot] = columns[entry];
    targetBits[slot] = bits[entry];
  }
}

/** Writes the CSC form of `source`, which is the CSR form of its transpose. */
export function transpose(source: Csr, target: Csr): void {
  startTranspose(source, target);
  transposeRows(0, source.rows, source, target);
}

export function startTranspose(source: Csr, target: Csr): void {
  rowCursors(source.indices, source.entries, target);
}

/** Goes on from `startTranspose`. The rows must come in order. */
export function transposeRows(first: i32, last: i32, source: Csr, target: Csr): void {
  const cursors = target.offsets.from(1),
    columns = source.indices,
    targetColumns = target.indices;
  const bits = changetype<Ints>(source.values),
    targetBits = changetype<Ints>(target.values);
  for (let row = first; row < last; row++) {
    for (let entry = source.offsets[row], end = source.offsets[row + 1]; entry < end; entry++) {
      const slot = cursors[columns[entry]];
      cursors[columns[entry]] = slot + 1;
      targetColumns[slot] = row;
      targetBits[slot] = bits[entry];
    }
  }
}

/** Makes each entry's value the bits of its position, so that sorting yields a permutation. */
export function fillPositions(values: Floats, count: i32): void {
  for (let at = 0; at < count; at += 4) values.setLanes(at, i32x4.add(i32x4.splat(at), i32x4(0, 1, 2, 3)));
}

/** target[e] = source[position e], for positions made by `fillPositions`. It may overwrite them. */
export function permuteFloats(source: Floats, positions: Floats, count: i32, target: Floats): void {
  for (let at = 0; at < count; at += 4) {
    target.setLanes(at, source.gather(v128.and(positions.lanes(at), Lanes.first(count - at))));
  }
}

export function permuteDoubles(source: Doubles, positions: Floats, count: i32, target: Doubles): void {
  for (let at = 0; at < count; at++) target[at] = source[changetype<Ints>(positions)[at]];
}

/** The first entry that repeats the cell before it, or −1. */
export function firstRepeat(matrix: Csr): i32 {
  const columns = matrix.indices;
  for (let row = 0; row < matrix.rows; row++) {
    for (let entry = matrix.offsets[row] + 1, end = matrix.offsets[row + 1]; entry < end; entry += 4) {
      const repeats = v128.and(i32x4.eq(columns.lanes(entry), columns.lanes(entry - 1)), Lanes.first(end - entry));
      if (v128.any_true(repeats)) return entry + ctz(i32x4.bitmask(repeats));
    }
  }
  return -1;
}

const KEEP_LAST = 0;
const SUM = 1;
const KEEP_GREATEST = 3;

/** Merges repeated cells in place. Rule 0 keeps the latest value, 1 sums, 2 averages and 3 keeps the greatest. The latest time stays. */
export function mergeRepeats(matrix: Csr, times: Doubles | null, rule: i32): void {
  const columns = matrix.indices,
    values = matrix.values;
  let kept = 0,
    entry = 0;
  for (let row = 0; row < matrix.rows; row++) {
    for (const end = matrix.offsets[row + 1]; entry < end; kept++) {
      const first = entry;
      let latest = first,
        total: f64 = 0,
        greatest = values[first];
      for (; entry < end && columns[entry] == columns[first]; entry++) {
        total += values[entry];
        greatest = max(greatest, values[entry]);
        if (!times || !(times[entry] < times[latest])) latest = entry;
      }
      columns[kept] = columns[first];
      if (rule == KEEP_GREATEST) values[kept] = greatest;
      else values[kept] = rule == KEEP_LAST ? values[latest] : <f32>(rule == SUM ? total : total / (entry - first));
      if (times) times[kept] = times[latest];
    }
    matrix.offsets[row + 1] = kept;
  }
}

/** Keeps, in place, the entries with low ≤ mark < high. The marks may be the values themselves. */
export function filterEntries(matrix: Csr, times: Doubles | null, marks: Floats, low: f32, high: f32): void {
  const columns = matrix.indices,
    values = matrix.values;
  let kept = 0,
    entry = 0;
  for (let row = 0; row < matrix.rows; row++) {
    for (const end = matrix.offsets[row + 1]; entry < end; entry++) {
      const mark = marks[entry];
      columns[kept] = columns[entry];
      values[kept] = values[entry];
      if (times) times[kept] = times[entry];
      kept += i32(mark >= low) & i32(mark < high);
    }
    matrix.offsets[row + 1] = kept;
  }
}

/** Writes each entry's row. */
export function expandRows(matrix: Csr, rows: Ints): void {
  for (let row = 0; row < matrix.rows; row++) {
    for (let entry = matrix.offsets[row], end = matrix.offsets[row + 1]; entry < end; entry++) rows[entry] = row;
  }
}
