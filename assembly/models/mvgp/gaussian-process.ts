// Steps of the matrix-variate Gaussian process.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix } from '../../memory';

/** inverses[row][k] = 1 / (shifts[k] + scale · Σ other[column][k]²), over the row's entries. */
export function inverseCurvatures(
  begin: i32,
  end: i32,
  pattern: Csr,
  other: Matrix,
  scale: f32,
  shifts: Floats,
  inverses: Matrix,
): void {
  const width = inverses.stride;
  for (let row = begin; row < end; row++) {
    const sums = inverses.row(row);
    Row.clear(sums, width);
    for (let entry = pattern.offsets[row], last = pattern.offsets[row + 1]; entry < last; entry++) {
      const cells = other.row(pattern.indices[entry]);
      for (let k = 0; k < width; k += 4)
        sums.setLanes(k, Lanes.addProduct(sums.lanes(k), cells.lanes(k), cells.lanes(k)));
    }
    for (let k = 0; k < width; k += 4) {
      const curvatures = Lanes.addProduct(shifts.lanes(k), f32x4.splat(scale), sums.lanes(k));
      sums.setLanes(k, v128.and(f32x4.div(f32x4.splat(1), curvatures), Lanes.first(inverses.columns - k)));
    }
  }
}

/** cells[i][j] = left[lefts[i]][lefts[j]] · right[rights[i]][rights[j]]: part of a Kronecker product. */
export function pickKronecker(left: Matrix, lefts: Ints, right: Matrix, rights: Ints, cells: Matrix): void {
  for (let row = 0; row < cells.rows; row++) {
    const a = left.row(lefts[row]),
      b = right.row(rights[row]);
    for (let at = 0; at < cells.columns; at += 4) {
      const valid = Lanes.first(cells.columns - at),
        products = f32x4.mul(a.gather(v128.and(lefts.lanes(at), valid)), b.gather(v128.and(rights.lanes(at), valid)));
      cells.row(row).setLanes(at, v128.and(products, valid));
    }
  }
}
