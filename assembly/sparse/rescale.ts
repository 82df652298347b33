// Preparing interactions for the item × item models.
import { Lanes } from '../lanes';
import { Csr, Floats, Ints } from '../memory';

export function scaleSparseRows(matrix: Csr, factors: Floats): void {
  for (let row = 0; row < matrix.rows; row++) {
    for (let entry = matrix.offsets[row], end = matrix.offsets[row + 1]; entry < end; entry++)
      matrix.values[entry] *= factors[row];
  }
}

export function sparseSquaredNorms(matrix: Csr, norms: Floats): void {
  for (let row = 0; row < matrix.rows; row++) {
    let total = f64x2.splat(0);
    for (let entry = matrix.offsets[row], end = matrix.offsets[row + 1]; entry < end; entry += 4) {
      const lanes = v128.and(matrix.values.lanes(entry), Lanes.first(end - entry));
      total = Lanes.addToDoubles(total, f32x4.mul(lanes, lanes));
    }
    norms[row] = <f32>Lanes.sumDoubles(total);
  }
}

/** Moves column c to places[c], in place, or drops it if that is negative. The places must keep the order. */
export function renumberColumns(matrix: Csr, places: Ints): void {
  let kept = 0,
    entry = 0;
  for (let row = 0; row < matrix.rows; row++) {
    for (const end = matrix.offsets[row + 1]; entry < end; entry++) {
      const place = places[matrix.indices[entry]];
      matrix.indices[kept] = place;
      matrix.values[kept] = matrix.values[entry];
      kept += i32(place >= 0);
    }
    matrix.offsets[row + 1] = kept;
  }
}
