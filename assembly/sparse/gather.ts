// The two halves of every sparse product: dots with picked rows, and weighted sums of picked rows.
import { Row } from '../dense/row';
import { Lanes } from '../lanes';
import { bytes, Floats, Ints, Matrix } from '../memory';

/** dots[e] = vector · dense[picks[e]]. Writes exactly `count` values. */
export function gatherDots(vector: Floats, dense: Matrix, picks: Ints, count: i32, dots: Floats): void {
  const width = dense.stride,
    cells = dense.cells;
  let at = 0;
  for (; at + 4 <= count; at += 4) {
    const a = cells.from(picks[at] * width),
      b = cells.from(picks[at + 1] * width);
    const c = cells.from(picks[at + 2] * width),
      d = cells.from(picks[at + 3] * width);
    dots.setLanes(at, Row.dots(vector, a, b, c, d, width));
  }
  for (; at < count; at++) dots[at] = Row.dot(vector, cells.from(picks[at] * width), width);
}

/** Only keeps the loads of `fetchPicked` from being optimised away. */
let fetched = 0;

/** Prefetches the picked rows. A loop that only loads overlaps many more cache misses than one that also computes. */
export function fetchPicked(dense: Matrix, picks: Ints, count: i32): void {
  const cells = changetype<Ints>(dense.cells),
    width = dense.stride;
  let bits = fetched;
  for (let at = 0; at < count; at++) {
    const row = cells.from(picks[at] * width);
    for (let k = 0; k < width; k += 16) bits |= row[k];
  }
  fetched = bits;
}

class Sums {
  /** Thirty-two columns of the sum stay in registers while the rows pass. */
  @inline static add(weights: Floats, dense: Matrix, picks: Ints, picked: bool, count: i32, sum: Floats): void {
    const width = dense.stride,
      step = bytes(width);
    let column = 0;
    for (; column + 32 <= width; column += 32) {
      const base = dense.cells.address(column),
        out = sum.from(column);
      let s0 = out.lanes(0),
        s1 = out.lanes(4),
        s2 = out.lanes(8),
        s3 = out.lanes(12);
      let s4 = out.lanes(16),
        s5 = out.lanes(20),
        s6 = out.lanes(24),
        s7 = out.lanes(28);
      for (let at = 0; at < count; at++) {
        const weight = weights.splat(at),
          row = base + <usize>(picked ? picks[at] : at) * step;
        s0 = Lanes.addProduct(s0, weight, v128.load(row));
        s1 = Lanes.addProduct(s1, weight, v128.load(row, 16));
        s2 = Lanes.addProduct(s2, weight, v128.load(row, 32));
        s3 = Lanes.addProduct(s3, weight, v128.load(row, 48));
        s4 = Lanes.addProduct(s4, weight, v128.load(row, 64));
        s5 = Lanes.addProduct(s5, weight, v128.load(row, 80));
        s6 = Lanes.addProduct(s6, weight, v128.load(row, 96));
        s7 = Lanes.addProduct(s7, weight, v128.load(row, 112));
      }
      Row.setSixteen(out, s0, s1, s2, s3);
      Row.setSixteen(out.from(16), s4, s5, s6, s7);
    }
    for (; column + 8 <= width; column += 8) {
      const base = dense.cells.address(column);
      let left = sum.lanes(column),
        right = sum.lanes(column + 4);
      for (let at = 0; at < count; at++) {
        const weight = weights.splat(at),
          row = base + <usize>(picked ? picks[at] : at) * step;
        left = Lanes.addProduct(left, weight, v128.load(row));
        right = Lanes.addProduct(right, weight, v128.load(row, 16));
      }
      sum.setLanes(column, left);
      sum.setLanes(column + 4, right);
    }
    if (column == width) return;
    const base = dense.cells.address(column);
    let lanes = sum.lanes(column);
    for (let at = 0; at < count; at++) {
      lanes = Lanes.addProduct(lanes, weights.splat(at), v128.load(base + <usize>(picked ? picks[at] : at) * step));
    }
    sum.setLanes(column, lanes);
  }
}

/** sum += Σ weights[e] · dense[picks[e]]. */
export function addGatheredRows(weights: Floats, dense: Matrix, picks: Ints, count: i32, sum: Floats): void {
  Sums.add(weights, dense, picks, true, count, sum);
}

/** sum += denseᵀ · weights. */
export function addAllRows(weights: Floats, dense: Matrix, sum: Floats): void {
  Sums.add(weights, dense, changetype<Ints>(0), false, dense.rows, sum);
}
