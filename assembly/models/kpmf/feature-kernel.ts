// Dense kernel matrices from sparse feature rows.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Matrix } from '../../memory';
import { Elementary } from '../../special/elementary';
import { addSparseProduct } from '../common/item-item/score';

/**
 * Adds weight · k(x, y) to these rows of a zero matrix. With a degree, k = ((1 + scale · x·y) / 2)^degree; with degree
 * zero, k = exp(−scale · ‖x − y‖²). A row without features is like no other. `spread` has a float for each feature.
 */
export function featureKernelRows(
  begin: i32,
  end: i32,
  features: Csr,
  norms: Floats,
  scale: f32,
  degree: i32,
  weight: f32,
  kernel: Matrix,
  spread: Floats,
): void {
  const scales = f32x4.splat(scale),
    half = f32x4.splat(0.5);
  for (let row = begin; row < end; row++) {
    const cells = kernel.row(row);
    if (norms[row] > 0) {
      Row.clear(spread, features.columns);
      for (let entry = features.offsets[row]; entry < features.offsets[row + 1]; entry++)
        spread[features.indices[entry]] = features.values[entry];
      addSparseProduct(features, spread, cells);
      for (let at = 0; at < kernel.stride; at += 4) {
        const dots = cells.lanes(at),
          others = norms.lanes(at);
        let values = f32x4.splat(weight);
        if (degree == 0) {
          const nearness = f32x4.sub(f32x4.add(dots, dots), f32x4.add(norms.splat(row), others));
          values = f32x4.mul(values, Elementary.exp(f32x4.mul(scales, f32x4.pmin(nearness, Lanes.zero()))));
        }
        const base = f32x4.mul(half, Lanes.addProduct(f32x4.splat(1), scales, dots));
        for (let power = 0; power < degree; power++) values = f32x4.mul(values, base);
        cells.setLanes(at, v128.and(values, f32x4.gt(others, Lanes.zero())));
      }
      Row.flushTiny(cells, kernel.stride);
    } else cells[row] = weight;
  }
}
