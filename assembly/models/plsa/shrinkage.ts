// Adds made-up ratings to every column's emissions: `added` for each class, distributed as that class's `pooled` ones.
import { Lanes } from '../../lanes';
import { Floats, Matrix } from '../../memory';
import { LEAST_MASS } from './probabilities';

/** The made-up ratings' share of a column's mass. */
function addedShare(support: Floats, added: Floats, k: i32): v128 {
  return f32x4.div(added.lanes(k), f32x4.pmax(f32x4.add(support.lanes(k), added.lanes(k)), f32x4.splat(LEAST_MASS)));
}

/** For chances or means. `table` has as many rows for each column as `pooled` has in all. */
export function shrinkAverages(table: Matrix, pooled: Matrix, support: Matrix, added: Floats): void {
  for (let column = 0; column < support.rows; column++) {
    for (let k = 0; k < support.stride; k += 4) {
      const share = addedShare(support.row(column), added, k);
      for (let slot = 0; slot < pooled.rows; slot++) {
        const own = table.row(column * pooled.rows + slot);
        own.setLanes(k, Lanes.addProduct(own.lanes(k), share, f32x4.sub(pooled.row(slot).lanes(k), own.lanes(k))));
      }
    }
  }
}

/** The variance of the real and the made-up ratings together. The means must not have been shrunk yet. */
export function shrinkVariances(
  variances: Matrix,
  pooled: Matrix,
  means: Matrix,
  pooledMeans: Matrix,
  support: Matrix,
  added: Floats,
): void {
  for (let column = 0; column < support.rows; column++) {
    const own = variances.row(column);
    for (let k = 0; k < support.stride; k += 4) {
      const share = addedShare(support.row(column), added, k),
        gap = f32x4.sub(means.row(column).lanes(k), pooledMeans.row(0).lanes(k)),
        kept = Lanes.addProduct(own.lanes(k), share, f32x4.mul(gap, gap));
      own.setLanes(k, Lanes.addProduct(kept, share, f32x4.sub(pooled.row(0).lanes(k), kept)));
    }
  }
}
