// Draws from N(0, H⁻¹), where H = scale · L + diag(curvatures) for each column, and their products along edges.
// If g has covariance H, then H⁻¹g has covariance H⁻¹, so a draw needs a solve and no factorisation.
import { Lanes } from '../../lanes';
import { Csr, Floats, Matrix } from '../../memory';
import { Key, Random } from '../../random/stream';
import { laplacianRow } from '../common/graph/laplacian';

/** output = H · input, for these rows. */
export function multiplyPosteriorPrecision(
  begin: i32,
  end: i32,
  adjacency: Csr,
  degrees: Floats,
  scale: f32,
  curvatures: Matrix,
  input: Matrix,
  output: Matrix,
): void {
  for (let row = begin; row < end; row++) {
    const own = output.row(row);
    laplacianRow(row, adjacency, degrees, scale, 0, input, own);
    for (let k = 0; k < input.stride; k += 4)
      own.setLanes(k, Lanes.addProduct(own.lanes(k), curvatures.row(row).lanes(k), input.row(row).lanes(k)));
  }
}

/**
 * Adds these rows' share of g: a normal for each cell, and one for each edge that pushes its two ends apart.
 * It writes to later rows too, so ranges must run in order on one thread.
 */
export function addPrecisionNoise(
  first: i32,
  last: i32,
  key: Key,
  adjacency: Csr,
  scale: f32,
  curvatures: Matrix,
  noise: Matrix,
): void {
  for (let row = first; row < last; row++) {
    const own = noise.row(row);
    Random.start(key, row);
    for (let k = 0; k < noise.stride; k += 4)
      own.setLanes(k, Lanes.addProduct(own.lanes(k), f32x4.sqrt(curvatures.row(row).lanes(k)), Random.normals()));
    for (let entry = adjacency.offsets[row], end = adjacency.offsets[row + 1]; entry < end; entry++) {
      if (adjacency.indices[entry] < row) continue;
      const other = noise.row(adjacency.indices[entry]),
        deviation = f32x4.splat(sqrt(scale * adjacency.values[entry]));
      for (let k = 0; k < noise.stride; k += 4) {
        const push = v128.and(f32x4.mul(deviation, Random.normals()), Lanes.first(noise.columns - k));
        own.setLanes(k, f32x4.add(own.lanes(k), push));
        other.setLanes(k, f32x4.sub(other.lanes(k), push));
      }
    }
  }
}

/** Subtracts from each row the mean of its cells. */
export function centreRows(matrix: Matrix): void {
  for (let row = 0; row < matrix.rows; row++) {
    const own = matrix.row(row);
    let sum = Lanes.zero();
    for (let k = 0; k < matrix.stride; k += 4) sum = f32x4.add(sum, own.lanes(k));
    const mean = f32x4.div(Lanes.total(sum), f32x4.splat(<f32>matrix.columns));
    for (let k = 0; k < matrix.stride; k += 4)
      own.setLanes(k, v128.and(f32x4.sub(own.lanes(k), mean), Lanes.first(matrix.columns - k)));
  }
}
