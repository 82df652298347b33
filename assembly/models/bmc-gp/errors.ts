// How far a completed matrix is from known entries.
import { Csr, Doubles, Matrix } from '../../memory';

/** Σ (value − estimate[row][column])². */
export function errorAtEntries(known: Csr, estimate: Matrix): f64 {
  let total: f64 = 0;
  for (let row = 0; row < known.rows; row++) {
    for (let entry = known.offsets[row], last = known.offsets[row + 1]; entry < last; entry++) {
      const residual = <f64>(known.values[entry] - estimate.row(row)[known.indices[entry]]);
      total += residual * residual;
    }
  }
  return total;
}

/** errors[k] += Σ (value − left[row] · right[column])², where the product takes the first k + 1 factors. */
export function errorsByRank(known: Csr, left: Matrix, right: Matrix, errors: Doubles): void {
  for (let row = 0; row < known.rows; row++) {
    for (let entry = known.offsets[row], last = known.offsets[row + 1]; entry < last; entry++) {
      const own = left.row(row),
        other = right.row(known.indices[entry]);
      let residual = <f64>known.values[entry];
      for (let k = 0; k < left.columns; k++) {
        residual -= <f64>own[k] * <f64>other[k];
        errors[k] += residual * residual;
      }
    }
  }
}
