import { Lanes } from '../lanes';
import { Doubles } from '../memory';
import { Cells, eliminate } from './region';

/** Operations on padded rows of f64. `width` is a multiple of four. */
export class DoubleRow {
  static dot(a: Doubles, b: Doubles, width: i32): f64 {
    let low = f64x2.splat(0),
      high = low;
    for (let k = 0; k < width; k += 4) {
      low = Cells.addProduct<f64>(low, a.lanes(k), b.lanes(k));
      high = Cells.addProduct<f64>(high, a.lanes(k + 2), b.lanes(k + 2));
    }
    return Lanes.sumDoubles(f64x2.add(low, high));
  }

  static addScaled(target: Doubles, source: Doubles, factor: f64, width: i32): void {
    const factors = f64x2.splat(factor);
    for (let k = 0; k < width; k += 2)
      target.setLanes(k, Cells.addProduct<f64>(target.lanes(k), factors, source.lanes(k)));
  }

  static scale(target: Doubles, factor: f64, width: i32): void {
    for (let k = 0; k < width; k += 2) target.setLanes(k, f64x2.mul(target.lanes(k), f64x2.splat(factor)));
  }

  /** target −= Σₖ weights[k] · (row k of `rows`). */
  static subtractRows(target: Doubles, weights: Doubles, rows: Doubles, stride: i32, count: i32, width: i32): void {
    eliminate<f64>(
      target.address(0),
      <usize>width * 8,
      weights.address(0),
      8,
      rows.address(0),
      <usize>stride * 8,
      count,
      1,
    );
  }

  /** (a, b) = (cosine · a + sine · b, cosine · b − sine · a). */
  static rotate(a: Doubles, b: Doubles, cosine: f64, sine: f64, width: i32): void {
    const cosines = f64x2.splat(cosine),
      sines = f64x2.splat(sine);
    for (
      let first = a.address(0), second = b.address(0), end = a.address(width);
      first != end;
      first += 16, second += 16
    ) {
      const x = v128.load(first),
        y = v128.load(second);
      v128.store(first, f64x2.add(f64x2.mul(cosines, x), f64x2.mul(sines, y)));
      v128.store(second, f64x2.sub(f64x2.mul(cosines, y), f64x2.mul(sines, x)));
    }
  }
}
