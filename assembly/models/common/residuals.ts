import { Lanes } from '../../lanes';
import { Csr, Floats, Matrix } from '../../memory';
import { gatherDots } from '../../sparse/gather';

/** All users, or all items. The precision of a rating is the product of its two entities' weights. */
@unmanaged
export class WeightedSide {
  factors!: Matrix;
  biases!: Floats;
  weights!: Floats;
}

/** Writes each entry's residual, and each row's sum of their squares weighted by the columns' weights. */
export function weightedResiduals(
  begin: i32,
  end: i32,
  ratings: Csr,
  own: WeightedSide,
  other: WeightedSide,
  residuals: Floats,
  squares: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const first = ratings.offsets[row],
      count = ratings.offsets[row + 1] - first;
    const columns = ratings.indices.from(first),
      values = ratings.values.from(first),
      out = residuals.from(first);
    gatherDots(own.factors.row(row), other.factors, columns, count, out);
    let total = Lanes.zero(),
      at = 0;
    for (; at + 4 <= count; at += 4) {
      const biases = f32x4.add(own.biases.splat(row), other.biases.gather(columns.lanes(at)));
      const residual = f32x4.sub(f32x4.sub(values.lanes(at), out.lanes(at)), biases);
      out.setLanes(at, residual);
      total = Lanes.addProduct(total, f32x4.mul(residual, residual), other.weights.gather(columns.lanes(at)));
    }
    // A whole vector stored here would reach into the next row, which another thread may be writing.
    let rest: f32 = 0;
    for (; at < count; at++) {
      out[at] = values[at] - out[at] - (own.biases[row] + other.biases[columns[at]]);
      rest += out[at] * out[at] * other.weights[columns[at]];
    }
    squares[row] = Lanes.sum(total) + rest;
  }
}
