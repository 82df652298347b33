import { Csr, Floats, Ints, Matrix } from '../../memory';
import { keepLargest } from '../common/item-item/prune';

/**
 * The largest of inverse[r][c] · factors[c] off the diagonal of these rows, laid out as prune.ts describes.
 * Row and column k of `inverse` are row and column items[k] of `kept`. The scratch holds one row.
 */
export function largestScaled(
  begin: i32,
  end: i32,
  inverse: Matrix,
  factors: Floats,
  items: Ints,
  slots: i32,
  kept: Csr,
  scratch: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const own = inverse.row(row);
    for (let at = 0; at < inverse.stride; at += 4) scratch.setLanes(at, f32x4.mul(own.lanes(at), factors.lanes(at)));
    scratch[row] = 0;
    keepLargest(scratch, items, inverse.columns, slots, kept, items[row]);
  }
}
