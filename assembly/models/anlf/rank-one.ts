// Fitting one factor at a time against cached residuals, which leave out the factor in hand.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats } from '../../memory';

/** Entries summed in single precision before the sum joins a double. */
const BLOCK = 256;

/** Interleaves the factor just finished with the next, so that one load gathers both. */
export function pairFactors(finished: Floats, next: Floats, count: i32, pairs: Floats): void {
  for (let at = 0; at < count; at += 4) {
    const a = finished.lanes(at),
      b = next.lanes(at);
    pairs.setLanes(2 * at, v128.shuffle<f32>(a, b, 0, 4, 1, 5));
    pairs.setLanes(2 * at + 4, v128.shuffle<f32>(a, b, 2, 6, 3, 7));
    Row.flushTiny(pairs.from(2 * at), 8);
  }
}

/**
 * Takes the finished factor's product from each residual of these rows, and gives back the next one's. Then
 * rhs[row] = Σ w · residual and curvatures[row] = Σ w², where w is the column's next factor or, if `reweigh`,
 * its entry in `weights`.
 */
export function exchangeFactor(
  begin: i32,
  end: i32,
  residuals: Csr,
  rowPairs: Floats,
  columnPairs: Floats,
  reweigh: bool,
  weights: Floats,
  rhs: Floats,
  curvatures: Floats,
): void {
  const columns = residuals.indices,
    values = residuals.values;
  for (let row = begin; row < end; row++) {
    const finished = rowPairs.splat(2 * row),
      next = rowPairs.splat(2 * row + 1),
      last = residuals.offsets[row + 1];
    let entry = residuals.offsets[row];
    let sum: f64 = 0,
      curvature: f64 = 0;
    while (entry + 4 <= last) {
      let sumLanes = Lanes.zero(),
        curvatureLanes = sumLanes;
      for (const stop = min(entry + BLOCK, last - 3); entry < stop; entry += 4) {
        const four = columns.from(entry);
        const low = v128.load64_lane(
          columnPairs.address(2 * four[1]),
          v128.load64_zero(columnPairs.address(2 * four[0])),
          1,
        );
        const high = v128.load64_lane(
          columnPairs.address(2 * four[3]),
          v128.load64_zero(columnPairs.address(2 * four[2])),
          1,
        );
        let weight = v128.shuffle<f32>(low, high, 1, 3, 5, 7);
        const whole = Lanes.subtractProduct(values.lanes(entry), finished, v128.shuffle<f32>(low, high, 0, 2, 4, 6));
        const residual = Lanes.addProduct(whole, next, weight);
        values.setLanes(entry, residual);
        if (reweigh) weight = weights.gather(four.lanes(0));
        sumLanes = Lanes.addProduct(sumLanes, weight, residual);
        curvatureLanes = Lanes.addProduct(curvatureLanes, weight, weight);
      }
      sum += Lanes.sum(sumLanes);
      curvature += Lanes.sum(curvatureLanes);
    }
    // One at a time, since a whole vector would reach into a row that another thread is writing.
    for (; entry < last; entry++) {
      const column = columns[entry];
      const whole = values[entry] - rowPairs[2 * row] * columnPairs[2 * column];
      const residual = whole + rowPairs[2 * row + 1] * columnPairs[2 * column + 1];
      const weight = reweigh ? weights[column] : columnPairs[2 * column + 1];
      values[entry] = residual;
      sum += weight * residual;
      curvature += weight * weight;
    }
    rhs[row] = <f32>sum;
    curvatures[row] = <f32>curvature;
  }
}
