// One side's least-squares problem under a graph prior, with the other side held fixed.
import { Lanes } from '../../lanes';
import { Csr, Floats, Matrix } from '../../memory';
import { addGatheredRows, gatherDots } from '../../sparse/gather';
import { laplacianRow } from '../common/graph/laplacian';

/** output[row] = Σ (input[row] · fixed[column]) fixed[column] + ((scale · L + shift · I) · input)[row]. */
export function multiplyGraphHessian(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixed: Matrix,
  adjacency: Csr,
  degrees: Floats,
  scale: f32,
  shift: f32,
  input: Matrix,
  output: Matrix,
  dots: Floats,
  room: i32,
): void {
  for (let row = begin; row < end; row++) {
    laplacianRow(row, adjacency, degrees, scale, shift, input, output.row(row));
    for (let entry = ratings.offsets[row], last = ratings.offsets[row + 1]; entry < last; entry += room) {
      const count = min(room, last - entry);
      gatherDots(input.row(row), fixed, ratings.indices.from(entry), count, dots);
      addGatheredRows(dots, fixed, ratings.indices.from(entry), count, output.row(row));
    }
  }
}

/** curvatures[row] = shift + Σ fixed[column]², cell by cell, and zero where `free` is. `free` holds ones and zeros. */
export function ratingCurvatures(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixed: Matrix,
  shift: f32,
  free: Floats,
  curvatures: Matrix,
): void {
  for (let row = begin; row < end; row++) {
    const last = ratings.offsets[row + 1];
    for (let k = 0; k < fixed.stride; k += 4) {
      let sum = f32x4.splat(shift);
      for (let entry = ratings.offsets[row]; entry < last; entry++) {
        const lanes = fixed.row(ratings.indices[entry]).lanes(k);
        sum = Lanes.addProduct(sum, lanes, lanes);
      }
      curvatures.row(row).setLanes(k, f32x4.mul(sum, free.lanes(k)));
    }
  }
}

/** preconditioner = free / (curvatures + scale · degree), or zero where nothing holds a cell in place. */
export function invertCurvatures(
  begin: i32,
  end: i32,
  curvatures: Matrix,
  degrees: Floats,
  scale: f32,
  free: Floats,
  preconditioner: Matrix,
): void {
  for (let row = begin; row < end; row++) {
    const graphTerm = f32x4.splat(scale * degrees[row]),
      own = preconditioner.row(row);
    for (let k = 0; k < curvatures.stride; k += 4) {
      const diagonal = f32x4.add(curvatures.row(row).lanes(k), graphTerm);
      own.setLanes(k, v128.and(f32x4.div(free.lanes(k), diagonal), f32x4.gt(diagonal, f32x4.splat(1e-12))));
    }
  }
}
