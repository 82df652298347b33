// The vector steps of conjugate gradients on every column of a tall matrix at once. Ranges count shards of rows:
// each shard writes its column sums to its own row of `partials`, so their total does not depend on the threads.
import { Row } from '../../../dense/row';
import { Lanes } from '../../../lanes';
import { Doubles, Floats, Matrix } from '../../../memory';

function shardStart(shard: i32, partials: Matrix, rows: i32): i32 {
  return min(rows, shard * ((rows + partials.rows - 1) / partials.rows));
}

/** Sums a ⊙ b down each column. */
export function columnDotShards(begin: i32, end: i32, a: Matrix, b: Matrix, partials: Matrix): void {
  for (let shard = begin; shard < end; shard++) {
    const sums = partials.row(shard),
      last = shardStart(shard + 1, partials, a.rows);
    Row.clear(sums, a.stride);
    for (let row = shardStart(shard, partials, a.rows); row < last; row++) {
      const left = a.row(row),
        right = b.row(row);
      for (let k = 0; k < a.stride; k += 4)
        sums.setLanes(k, Lanes.addProduct(sums.lanes(k), left.lanes(k), right.lanes(k)));
    }
  }
}

export function totalShards(partials: Matrix, totals: Doubles): void {
  for (let k = 0; k < partials.stride; k += 4) {
    let low = f64x2.splat(0),
      high = low;
    for (let shard = 0; shard < partials.rows; shard++) {
      const lanes = partials.row(shard).lanes(k);
      low = f64x2.add(low, Lanes.lowDoubles(lanes));
      high = f64x2.add(high, Lanes.highDoubles(lanes));
    }
    totals.setLanes(k, low);
    totals.setLanes(k + 2, high);
  }
}

/** x += lengths · direction and residual −= lengths · product. Sums preconditioner ⊙ residual² down each column. */
export function advanceSolutionShards(
  begin: i32,
  end: i32,
  lengths: Floats,
  direction: Matrix,
  product: Matrix,
  preconditioner: Matrix,
  x: Matrix,
  residual: Matrix,
  partials: Matrix,
): void {
  const width = x.stride;
  for (let shard = begin; shard < end; shard++) {
    const sums = partials.row(shard),
      last = shardStart(shard + 1, partials, x.rows);
    Row.clear(sums, width);
    for (let row = shardStart(shard, partials, x.rows); row < last; row++) {
      for (let k = 0, at = row * width; k < width; k += 4, at += 4) {
        const length = lengths.lanes(k),
          left = Lanes.subtractProduct(residual.cells.lanes(at), length, product.cells.lanes(at)),
          kept = v128.andnot(left, f32x4.lt(f32x4.abs(left), f32x4.splat(1e-15)));
        x.cells.setLanes(at, Lanes.addProduct(x.cells.lanes(at), length, direction.cells.lanes(at)));
        residual.cells.setLanes(at, kept);
        sums.setLanes(k, Lanes.addProduct(sums.lanes(k), f32x4.mul(kept, preconditioner.cells.lanes(at)), kept));
      }
    }
  }
}

/** direction = preconditioner ⊙ residual + carried · direction, for these rows. */
export function turnDirections(
  begin: i32,
  end: i32,
  carried: Floats,
  preconditioner: Matrix,
  residual: Matrix,
  direction: Matrix,
): void {
  const width = direction.stride;
  for (let row = begin; row < end; row++) {
    for (let k = 0, at = row * width; k < width; k += 4, at += 4) {
      const downhill = f32x4.mul(preconditioner.cells.lanes(at), residual.cells.lanes(at));
      direction.cells.setLanes(at, Lanes.addProduct(downhill, carried.lanes(k), direction.cells.lanes(at)));
    }
  }
}

/** Every cell of row r becomes values[r]. */
export function spreadOverRows(values: Floats, matrix: Matrix): void {
  for (let row = 0; row < matrix.rows; row++) {
    for (let k = 0; k < matrix.stride; k += 4)
      matrix.row(row).setLanes(k, v128.and(values.splat(row), Lanes.first(matrix.columns - k)));
  }
}
