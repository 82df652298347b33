// The steps of kernelized matrix factorisation that no other method has.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Floats, Matrix } from '../../memory';
import { Grid, RECORD_WORDS } from '../common/grid';

/** Divides each cell of the gradient by its curvature, which `direction` brings, plus strength · diagonal[row]. */
export function divideByCurvatures(
  begin: i32,
  end: i32,
  gradient: Matrix,
  diagonal: Floats,
  strength: f32,
  direction: Matrix,
): void {
  for (let row = begin; row < end; row++) {
    const cells = direction.row(row),
      prior = f32x4.splat(strength * diagonal[row]);
    for (let k = 0; k < direction.stride; k += 4) {
      const curvature = f32x4.add(cells.lanes(k), prior),
        curved = f32x4.gt(curvature, f32x4.splat(1e-12));
      cells.setLanes(k, v128.and(f32x4.div(gradient.row(row).lanes(k), curvature), curved));
    }
  }
}

/** output[row] += A · input[row], where packed[row] is the upper triangle of a symmetric A, row by row. */
export function addPackedProducts(begin: i32, end: i32, packed: Matrix, input: Matrix, output: Matrix): void {
  const rank = input.columns;
  for (let row = begin; row < end; row++) {
    const x = input.row(row),
      sums = output.row(row),
      triangle = packed.row(row);
    for (let k = 0, at = 0; k < rank; at += rank - k, k++) {
      const own = x.splat(k);
      let dot = Lanes.zero();
      for (let l = k & ~3; l < rank; l += 4) {
        const offDiagonal = v128.andnot(Lanes.first(rank - l), Lanes.first(k + 1 - l)),
          lanes = v128.and(triangle.lanes(at + l - k), offDiagonal);
        sums.setLanes(l, Lanes.addProduct(sums.lanes(l), own, lanes));
        dot = Lanes.addProduct(dot, lanes, x.lanes(l));
      }
      sums[k] += Lanes.sum(dot) + triangle[at] * x[k];
    }
  }
}

/** One side in stochastic descent. A rating's share of the prior's gradient is shrinkages · rows + gradients. */
@unmanaged
export class DescentRows {
  rows!: Matrix;
  /** What the other rows add to the prior's gradient, as last computed, divided by the row's number of ratings. */
  gradients!: Matrix;
  shrinkages!: Floats;
  /** The step of a cell is the product of its row's rate, its column's and the round's. */
  rowRates!: Floats;
  columnRates!: Floats;

  /** These four cells of a row, after a step on a rating with this error and partner. */
  @inline stepped(row: i32, k: i32, step: f32, error: v128, partner: v128): v128 {
    const own = this.rows.row(row).lanes(k),
      prior = Lanes.addProduct(this.gradients.row(row).lanes(k), this.shrinkages.splat(row), own),
      rates = f32x4.mul(f32x4.splat(step * this.rowRates[row]), this.columnRates.lanes(k));
    return Lanes.subtractProduct(own, rates, Lanes.subtractProduct(prior, error, partner));
  }
}

/** One round of the grid: each rating steps its user and its item. */
export function kpmfRound(
  begin: i32,
  end: i32,
  grid: Grid,
  round: i32,
  step: f32,
  users: DescentRows,
  items: DescentRows,
): void {
  const width = users.rows.stride;
  for (let block = begin; block < end; block++) {
    const columnBlock = grid.columnBlock(block, round);
    let record = grid.cell(block, columnBlock);
    for (let left = grid.cellSize(block, columnBlock); left > 0; left--, record = record.from(RECORD_WORDS)) {
      const user = record[0],
        item = record[1],
        u = users.rows.row(user),
        v = items.rows.row(item),
        error = f32x4.splat(reinterpret<f32>(record[2]) - Row.dot(u, v, width));
      for (let k = 0; k < width; k += 4) {
        const before = u.lanes(k);
        u.setLanes(k, users.stepped(user, k, step, error, v.lanes(k)));
        v.setLanes(k, items.stepped(item, k, step, error, before));
      }
    }
  }
}
