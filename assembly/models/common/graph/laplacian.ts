// Products with a Laplacian, L = diag(diagonal) − adjacency.
import { Row } from '../../../dense/row';
import { Lanes } from '../../../lanes';
import { Csr, Floats, Matrix } from '../../../memory';
import { addGatheredRows } from '../../../sparse/gather';

/** output = this row of (scale · L + shift · I) · input. */
export function laplacianRow(
  row: i32,
  adjacency: Csr,
  diagonal: Floats,
  scale: f32,
  shift: f32,
  input: Matrix,
  output: Floats,
): void {
  const first = adjacency.offsets[row],
    own = input.row(row);
  Row.setScaled(output, own, -diagonal[row], input.stride);
  addGatheredRows(
    adjacency.values.from(first),
    input,
    adjacency.indices.from(first),
    adjacency.offsets[row + 1] - first,
    output,
  );
  const scales = f32x4.splat(scale),
    shifts = f32x4.splat(shift);
  for (let k = 0; k < input.stride; k += 4)
    output.setLanes(k, Lanes.subtractProduct(f32x4.mul(shifts, own.lanes(k)), scales, output.lanes(k)));
}

/** output = (scale · L + shift · I) · input, for these rows. */
export function multiplyLaplacian(
  begin: i32,
  end: i32,
  adjacency: Csr,
  diagonal: Floats,
  scale: f32,
  shift: f32,
  input: Matrix,
  output: Matrix,
): void {
  for (let row = begin; row < end; row++) laplacianRow(row, adjacency, diagonal, scale, shift, input, output.row(row));
}

/** One term of a Chebyshev series: older = (scale · L + shift · I) · newer − older, then sum += coefficient · older. */
export function addChebyshevTerm(
  begin: i32,
  end: i32,
  adjacency: Csr,
  diagonal: Floats,
  scale: f32,
  shift: f32,
  newer: Matrix,
  older: Matrix,
  coefficient: f32,
  sum: Matrix,
  scratch: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const term = older.row(row);
    laplacianRow(row, adjacency, diagonal, scale, shift, newer, scratch);
    for (let k = 0; k < sum.stride; k += 4) term.setLanes(k, f32x4.sub(scratch.lanes(k), term.lanes(k)));
    Row.flushTiny(term, sum.stride);
    Row.addScaled(sum.row(row), term, coefficient, sum.stride);
  }
}
