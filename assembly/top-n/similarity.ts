// Cosine similarity of one entity to all others. An entity with nothing to compare is masked with −∞.
import { Row } from '../dense/row';
import { Csr, Floats, Ints, Matrix } from '../memory';
import { contains } from '../sparse/search';

function cosine(dot: f32, squaredNorm: f32, otherSquaredNorm: f32): f32 {
  const norms = sqrt(squaredNorm) * sqrt(otherSquaredNorm);
  return norms > 0 ? max<f32>(-1, min<f32>(1, dot / norms)) : -Infinity;
}

export function denseCosines(matrix: Matrix, row: i32, cosines: Floats): void {
  const own = matrix.row(row),
    width = matrix.stride,
    ownNorm = Row.dot(own, own, width);
  for (let other = 0; other < matrix.rows; other++) {
    const vector = matrix.row(other);
    cosines[other] = cosine(Row.dot(own, vector, width), ownNorm, Row.dot(vector, vector, width));
  }
}

/** Between the rows of a pattern. `marks` starts zeroed, with room for every column. */
export function rowOverlapCosines(pattern: Csr, row: i32, marks: Ints, cosines: Floats): void {
  const offsets = pattern.offsets,
    columns = pattern.indices;
  for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) marks[columns[entry]] = 1;
  for (let other = 0; other < pattern.rows; other++) {
    let shared = 0;
    for (let entry = offsets[other], end = offsets[other + 1]; entry < end; entry++) shared += marks[columns[entry]];
    cosines[other] = cosine(
      <f32>shared,
      <f32>(offsets[row + 1] - offsets[row]),
      <f32>(offsets[other + 1] - offsets[other]),
    );
  }
}

/** Adds to each column the number of rows that it shares with `column`. */
export function countShared(pattern: Csr, column: i32, shared: Floats): void {
  for (let row = 0; row < pattern.rows; row++) {
    if (!contains(pattern, row, column)) continue;
    for (let entry = pattern.offsets[row], end = pattern.offsets[row + 1]; entry < end; entry++)
      shared[pattern.indices[entry]] += 1;
  }
}

/** Between the columns of a pattern, given their counts. `cosines` starts zeroed. */
export function columnOverlapCosines(pattern: Csr, column: i32, counts: Ints, cosines: Floats): void {
  countShared(pattern, column, cosines);
  for (let other = 0; other < pattern.columns; other++)
    cosines[other] = cosine(cosines[other], <f32>counts[column], <f32>counts[other]);
}

/** Multiplies each positive cosine by its factor. A negative one would rise. */
export function shrinkCosines(cosines: Floats, factors: Floats, count: i32): void {
  for (let at = 0; at < count; at += 4) {
    const own = cosines.lanes(at);
    cosines.setLanes(at, f32x4.pmin(own, f32x4.mul(own, factors.lanes(at))));
  }
}
