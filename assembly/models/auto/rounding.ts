// Rounding to multiples of a power of two, which a float holds exactly and a file holds in a few bits.
import { Lanes } from '../../lanes';
import { bytes, Csr, Floats, Matrix } from '../../memory';
import { writeLargest } from '../common/item-item/prune';

const EXPONENT = 0x7f800000;
/** A smaller step could be denormal. */
const LEAST_STEP: f32 = 1e-30;

/**
 * The step is the largest power of two within `share` of the values' root mean square. A share under two never rounds
 * them all to zero. It reads and writes whole vectors.
 */
function roundValues(values: Floats, length: i32, share: f32): void {
  let squares = Lanes.zero();
  for (let at = 0; at < length; at += 4) squares = Lanes.addProduct(squares, values.lanes(at), values.lanes(at));
  const step = reinterpret<f32>(reinterpret<i32>(share * sqrt(Lanes.sum(squares) / <f32>length)) & EXPONENT);
  if (!(step > LEAST_STEP && isFinite(step))) return;
  const steps = f32x4.splat(step),
    scales = f32x4.splat(1 / step);
  // Adding zero turns −0 into 0.
  for (let at = 0; at < length; at += 4)
    values.setLanes(at, Lanes.addProduct(Lanes.zero(), f32x4.nearest(f32x4.mul(values.lanes(at), scales)), steps));
}

export function roundRows(matrix: Matrix, shares: Floats): void {
  for (let row = 0; row < matrix.rows; row++) roundValues(matrix.row(row), matrix.columns, shares[row]);
}

/**
 * Keeps of each row the `slots` largest entries that reach `least` in magnitude, rounds them, and drops those that
 * become zero. `scratch` has room for a row.
 */
export function roundSparseRows(matrix: Csr, slots: Floats, least: Floats, shares: Floats, scratch: Floats): void {
  for (let row = 0, first = 0; row < matrix.rows; row++) {
    const end = matrix.offsets[row + 1],
      start = matrix.offsets[row],
      columns = matrix.indices.from(first);
    for (let entry = first; entry < end; entry++)
      scratch[entry - first] = abs(matrix.values[entry]) < least[row] ? 0 : matrix.values[entry];
    const kept = writeLargest(scratch, columns, end - first, <i32>slots[row], scratch, columns);
    memory.fill(scratch.address(kept), 0, bytes(4));
    roundValues(scratch, kept, shares[row]);
    matrix.offsets[row + 1] =
      start + writeLargest(scratch, columns, kept, kept, matrix.values.from(start), matrix.indices.from(start));
    first = end;
  }
}

/** Rounds each value to this many significant binary digits. */
export function keepDigits(values: Floats, length: i32, digits: i32): void {
  const unit = 1 << (24 - digits);
  for (let at = 0; at < length; at += 4)
    values.setLanes(at, v128.and(i32x4.add(values.lanes(at), i32x4.splat(unit >> 1)), i32x4.splat(-unit)));
}
