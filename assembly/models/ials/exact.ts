// Half-sweeps of implicit ALS. An entry's value w is its confidence beyond the 1 that every cell has,
// so row x minimises xᵀ(gram + penalty·I)x + Σ [w (x·z)² − 2(1 + w)(x·z) + 1 + w] over its entries z.
import { NormalEquations } from '../../dense/normal-equations';
import { Row } from '../../dense/row';
import { Csr, Floats, Matrix } from '../../memory';
import { gatherDots } from '../../sparse/gather';

export function solveImplicitRows(
  begin: i32,
  end: i32,
  weights: Csr,
  fixed: Matrix,
  gram: Matrix,
  penalties: Floats,
  factors: Matrix,
  scratch: Floats,
): void {
  const system = NormalEquations.within(scratch, factors.columns);
  for (let row = begin; row < end; row++) {
    system.reset(gram.cells);
    system.addToDiagonal(0, factors.columns, penalties[row]);
    for (let entry = weights.offsets[row]; entry < weights.offsets[row + 1]; entry++) {
      system.add(fixed.row(weights.indices[entry]), weights.values[entry], 1 + weights.values[entry]);
    }
    system.solve();
    Row.copy(factors.row(row), system.vector, factors.stride);
  }
}

/** Splits x·target among the entries of one row, where x is its exact solution: entry z gets (1 + w) zᵀA⁻¹target. */
export function attributeImplicit(
  weights: Csr,
  fixed: Matrix,
  gram: Matrix,
  penalty: f32,
  target: Floats,
  contributions: Floats,
  scratch: Floats,
): void {
  const system = NormalEquations.within(scratch, fixed.columns),
    count = weights.entries;
  system.reset(gram.cells);
  system.addToDiagonal(0, fixed.columns, penalty);
  for (let entry = 0; entry < count; entry++) system.add(fixed.row(weights.indices[entry]), weights.values[entry], 0);
  Row.copy(system.vector, target, fixed.stride);
  system.solve();
  gatherDots(system.vector, fixed, weights.indices, count, contributions);
  for (let entry = 0; entry < count; entry++) contributions[entry] *= 1 + weights.values[entry];
}
