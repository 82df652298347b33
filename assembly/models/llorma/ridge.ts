// Exact row solves for one local model.
import { NormalEquations, normalEquationsScratch } from '../../dense/normal-equations';
import { Row } from '../../dense/row';
import { Csr, Doubles, Floats, padded } from '../../memory';
import { LocalSide } from './side';

export function solveLocalScratch(rank: i32): i32 {
  return padded(rank) + normalEquationsScratch(rank);
}

function gather(spaced: Floats, rank: i32, packed: Floats): Floats {
  for (let k = 0; k < rank; k++) packed[k] = spaced[k << 2];
  return packed;
}

/**
 * Minimises Σ weight² · (value − factors · fixed factors)² + penalty · ‖factors‖² for each of these rows of one model,
 * and writes the first sum to `squares` and Σ weight² to `weightSums`.
 */
export function solveLocalRows(
  begin: i32,
  end: i32,
  ratings: Csr,
  model: i32,
  penalty: f32,
  fixed: LocalSide,
  solved: LocalSide,
  squares: Doubles,
  weightSums: Doubles,
  scratch: Floats,
): void {
  const rank = solved.rank,
    width = padded(rank),
    system = NormalEquations.within(scratch.from(width), rank);
  for (let row = begin; row < end; row++) {
    const own = solved.weights.row(row)[model],
      first = ratings.offsets[row],
      last = own > 0 ? ratings.offsets[row + 1] : first;
    system.reset(null);
    system.addToDiagonal(0, rank, penalty);
    let square: f64 = 0,
      weightSum: f64 = 0;
    for (let entry = first; entry < last; entry++) {
      const column = ratings.indices[entry],
        value = ratings.values[entry];
      const weight = own * fixed.weights.row(column)[model],
        squared = weight * weight;
      if (squared == 0) continue;
      system.add(gather(fixed.model(model, column), rank, system.room()), squared, squared * value);
      square += squared * value * value;
      weightSum += squared;
    }
    // With right-hand side b and solution x, the error is Σ weight² · value² − b·x − penalty · ‖x‖².
    system.flush();
    Row.copy(scratch, system.vector, width);
    system.solve();
    const solution = system.vector;
    squares[row] = max(0, square - Row.dot(scratch, solution, width) - penalty * Row.dot(solution, solution, width));
    weightSums[row] = weightSum;
    for (let k = 0; k < rank; k++) solved.model(model, row)[k << 2] = solution[k];
  }
}
