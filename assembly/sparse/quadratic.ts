// What a Bayesian regression on sparse features needs, in f64.
import { Csr, DoubleMatrix, Floats } from '../memory';

/** gram += Σ weights[row] · ffᵀ over the rows f of `features`. The range is of rows of `gram` and of `transposed`. */
export function addWeightedGram(
  begin: i32,
  end: i32,
  features: Csr,
  transposed: Csr,
  weights: Floats,
  gram: DoubleMatrix,
): void {
  for (let column = begin; column < end; column++) {
    const sums = gram.row(column);
    for (let at = transposed.offsets[column]; at < transposed.offsets[column + 1]; at++) {
      const row = transposed.indices[at],
        weight = <f64>weights[row] * transposed.values[at];
      for (let entry = features.offsets[row], last = features.offsets[row + 1]; entry < last; entry++)
        sums[features.indices[entry]] += weight * features.values[entry];
    }
  }
}

/** forms[row] = fᵀ · square · f for each row f, where `square` is positive semidefinite. */
export function quadraticForms(begin: i32, end: i32, features: Csr, square: DoubleMatrix, forms: Floats): void {
  for (let row = begin; row < end; row++) {
    const first = features.offsets[row],
      last = features.offsets[row + 1];
    let total: f64 = 0;
    for (let entry = first; entry < last; entry++) {
      const cells = square.row(features.indices[entry]);
      let inner: f64 = 0;
      for (let other = first; other < last; other++) inner += cells[features.indices[other]] * features.values[other];
      total += inner * features.values[entry];
    }
    forms[row] = <f32>max<f64>(0, total);
  }
}
