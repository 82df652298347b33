// Arrays for specs, laid out as the host lays them out.
import { Csr, Floats, Ints, Matrix, padded } from '../memory';

function zeroed(cells: i32): usize {
  const size = <usize>(4 * cells + 32),
    address = heap.alloc(size);
  memory.fill(address, 0, size);
  return address;
}

export function floats(count: i32): Floats {
  return changetype<Floats>(zeroed(count));
}

export function ints(count: i32): Ints {
  return changetype<Ints>(zeroed(count));
}

export function matrix(rows: i32, columns: i32): Matrix {
  const made = changetype<Matrix>(zeroed(4));
  made.cells = floats(padded(rows) * padded(columns));
  made.rows = rows;
  made.columns = columns;
  made.stride = padded(columns);
  return made;
}

export function csr(rows: i32, columns: i32, entries: i32): Csr {
  const made = changetype<Csr>(zeroed(5));
  made.offsets = ints(rows + 1);
  made.indices = ints(entries);
  made.values = floats(entries);
  made.rows = rows;
  made.columns = columns;
  return made;
}

let state: u32 = 1;

/** A fixed sequence in (−1, 1) that owes nothing to the kernels, so that no two lanes are alike. */
export function next(): f32 {
  state = state * 1664525 + 1013904223;
  return <f32>(state >> 8) / 8388608 - 1;
}

export function filled(rows: i32, columns: i32): Matrix {
  const made = matrix(rows, columns);
  for (let row = 0; row < rows; row++) for (let column = 0; column < columns; column++) made.row(row)[column] = next();
  return made;
}

/** About half full, except that every third row is empty. */
export function scattered(rows: i32, columns: i32): Csr {
  const made = csr(rows, columns, rows * columns);
  let entry = 0;
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns && row % 3 != 1; column++) {
      if (next() < 0) continue;
      made.indices[entry] = column;
      made.values[entry++] = next();
    }
    made.offsets[row + 1] = entry;
  }
  return made;
}

export function plainDot(a: Floats, b: Floats, count: i32): f64 {
  let sum: f64 = 0;
  for (let k = 0; k < count; k++) sum += <f64>a[k] * b[k];
  return sum;
}

/** Tracks the worst error, so that a loop needs one assertion. NaN stays NaN. */
export function worst(before: f64, actual: f64, expected: f64): f64 {
  return max(before, abs(actual - expected));
}
