import { Row } from '../dense/row';
import { Lanes } from '../lanes';
import { Csr, Doubles, Floats, Matrix } from '../memory';
import { addGatheredRows, gatherDots } from './gather';

/** product = sparse · dense, for these rows. */
export function multiplySparse(begin: i32, end: i32, sparse: Csr, dense: Matrix, product: Matrix): void {
  for (let row = begin; row < end; row++) {
    const first = sparse.offsets[row];
    Row.clear(product.row(row), product.stride);
    addGatheredRows(
      sparse.values.from(first),
      dense,
      sparse.indices.from(first),
      sparse.offsets[row + 1] - first,
      product.row(row),
    );
  }
}

/** dots[e] = left[row] · right[column], for each entry e of these rows. */
export function dotsAtEntries(begin: i32, end: i32, pattern: Csr, left: Matrix, right: Matrix, dots: Floats): void {
  for (let row = begin; row < end; row++) {
    const first = pattern.offsets[row];
    gatherDots(left.row(row), right, pattern.indices.from(first), pattern.offsets[row + 1] - first, dots.from(first));
  }
}

/** Adds the values of each row, and of each column, to its sum. */
export function rowAndColumnSums(matrix: Csr, rowSums: Doubles, columnSums: Doubles): void {
  const columns = matrix.indices,
    values = matrix.values;
  for (let row = 0; row < matrix.rows; row++) {
    let total: f64 = 0;
    for (let entry = matrix.offsets[row], end = matrix.offsets[row + 1]; entry < end; entry++) {
      total += values[entry];
      columnSums[columns[entry]] += values[entry];
    }
    rowSums[row] += total;
  }
}

/** errors[row] = Σ (value − row bias − column bias − left[row] · right[column])². The rank may be zero. */
export function squaredErrors(
  begin: i32,
  end: i32,
  ratings: Csr,
  left: Matrix,
  leftBiases: Floats,
  right: Matrix,
  rightBiases: Floats,
  errors: Doubles,
): void {
  for (let row = begin; row < end; row++) {
    let total = f64x2.splat(0);
    for (let entry = ratings.offsets[row], last = ratings.offsets[row + 1]; entry < last; entry += 4) {
      const valid = Lanes.first(last - entry),
        columns = v128.and(ratings.indices.lanes(entry), valid);
      const a = right.row(i32x4.extract_lane(columns, 0)),
        b = right.row(i32x4.extract_lane(columns, 1));
      const c = right.row(i32x4.extract_lane(columns, 2)),
        d = right.row(i32x4.extract_lane(columns, 3));
      const biases = f32x4.add(leftBiases.splat(row), rightBiases.gather(columns));
      const predicted = f32x4.add(biases, Row.dots(left.row(row), a, b, c, d, left.stride));
      const error = v128.and(f32x4.sub(ratings.values.lanes(entry), predicted), valid);
      total = Lanes.addToDoubles(total, f32x4.mul(error, error));
    }
    errors[row] = Lanes.sumDoubles(total);
  }
}

/** values = rowFactors[row] · columnFactors[column], times the value itself unless `patternOnly`. */
export function scaleEntries(matrix: Csr, rowFactors: Floats, columnFactors: Floats, patternOnly: bool): void {
  for (let row = 0; row < matrix.rows; row++) {
    for (let entry = matrix.offsets[row], end = matrix.offsets[row + 1]; entry < end; entry += 4) {
      const valid = Lanes.first(end - entry),
        values = matrix.values.lanes(entry);
      const factors = f32x4.mul(
        rowFactors.splat(row),
        columnFactors.gather(v128.and(matrix.indices.lanes(entry), valid)),
      );
      matrix.values.setLanes(entry, v128.bitselect(patternOnly ? factors : f32x4.mul(factors, values), values, valid));
    }
  }
}
