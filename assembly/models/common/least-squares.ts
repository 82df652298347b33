// Half-sweeps on explicit ratings: each row is solved exactly, with the other side held fixed.
import { NormalEquations } from '../../dense/normal-equations';
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Matrix } from '../../memory';

/** biases[row] = Σ (value − fixedBiases[column]) / (entries + penalty). */
export function solveBiases(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixedBiases: Floats,
  penalty: f32,
  biases: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const first = ratings.offsets[row],
      last = ratings.offsets[row + 1];
    let total = f64x2.splat(0);
    for (let entry = first; entry < last; entry += 4) {
      const valid = Lanes.first(last - entry),
        fixed = fixedBiases.gather(v128.and(ratings.indices.lanes(entry), valid));
      total = Lanes.addToDoubles(total, v128.and(f32x4.sub(ratings.values.lanes(entry), fixed), valid));
    }
    biases[row] = first == last ? 0 : <f32>(Lanes.sumDoubles(total) / (<f64>(last - first) + penalty));
  }
}

/** Minimises Σ (value − fixed bias − bias − factors · fixed factors)² + strength · penalties[row] · ‖factors‖² + biasPenalty · bias². */
export function solveRatingRows(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixedFactors: Matrix,
  fixedBiases: Floats,
  penalties: Floats,
  strength: f32,
  biasPenalty: f32,
  factors: Matrix,
  biases: Floats,
  scratch: Floats,
): void {
  const rank = factors.columns,
    system = NormalEquations.within(scratch, rank + 1);
  for (let row = begin; row < end; row++) {
    const first = ratings.offsets[row],
      last = ratings.offsets[row + 1];
    system.reset(null);
    system.addToDiagonal(0, rank, first == last ? 1 : strength * penalties[row]);
    system.addToDiagonal(rank, rank + 1, first == last ? 1 : biasPenalty);
    for (let entry = first; entry < last; entry++) {
      const column = ratings.indices[entry];
      system.addWithIntercept(fixedFactors.row(column), 1, ratings.values[entry] - fixedBiases[column]);
    }
    system.solve();
    biases[row] = system.splitIntercept(factors.row(row));
  }
}

/** Each row of `factors` minimises Σ (target − factors · fixed)² + factorsᵀ · prior · factors. */
export function solveRidgeRows(
  begin: i32,
  end: i32,
  targets: Csr,
  fixed: Matrix,
  prior: Matrix,
  factors: Matrix,
  scratch: Floats,
): void {
  const system = NormalEquations.within(scratch, factors.columns);
  for (let row = begin; row < end; row++) {
    system.reset(prior.cells);
    for (let entry = targets.offsets[row], last = targets.offsets[row + 1]; entry < last; entry++)
      system.add(fixed.row(targets.indices[entry]), 1, targets.values[entry]);
    system.solve();
    Row.copy(factors.row(row), system.vector, factors.stride);
  }
}
