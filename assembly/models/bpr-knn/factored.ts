// BPR-kNN with C = HHᵀ. With s the sum of a history's rows, the margin is h_i · (s − h_i) − h_j · s.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix } from '../../memory';
import { addGatheredRows } from '../../sparse/gather';
import { KnnRates, tripleLoss } from './learning';

class Factors {
  /** row = keep · row + change. */
  @inline static move(row: Floats, keep: f32, change: Floats, width: i32): void {
    const keeps = f32x4.splat(keep);
    for (let k = 0; k < width; k += 4) row.setLanes(k, Lanes.addProduct(change.lanes(k), keeps, row.lanes(k)));
  }
}

/** As `stepSimilarities`. The values of `histories` are ones, and the scratch holds two rows. */
export function stepFactoredSimilarities(
  triples: Ints,
  count: i32,
  rates: KnnRates,
  histories: Csr,
  factors: Matrix,
  scratch: Floats,
): f64 {
  const width = factors.stride,
    sum = scratch,
    change = scratch.from(width),
    historyKeep: f32 = 1 - rates.historyShrink;
  let loss: f64 = 0;
  for (let at = 0; at < 3 * count; at += 3) {
    const first = histories.offsets[triples[at]],
      last = histories.offsets[triples[at] + 1];
    const liked = triples[at + 1],
      positive = factors.row(liked),
      negative = factors.row(triples[at + 2]);
    Row.clear(sum, width);
    addGatheredRows(histories.values.from(first), factors, histories.indices.from(first), last - first, sum);
    Row.copy(change, positive, width);
    Row.addScaled(change, negative, -1, width);
    const margin = Row.dot(change, sum, width) - Row.dot(positive, positive, width),
      gain = rates.gain(margin);
    loss += tripleLoss(margin);

    Row.setScaled(change, change, gain, width);
    for (let entry = first; entry < last; entry++) {
      const row = factors.row(histories.indices[entry]);
      if (histories.indices[entry] != liked) Factors.move(row, historyKeep, change, width);
    }
    Row.setScaled(positive, positive, 1 - rates.positiveShrink - gain, width);
    Row.addScaled(positive, negative, -gain, width);
    Row.addScaled(positive, sum, gain, width);
    Row.setScaled(negative, negative, 1 - rates.negativeShrink, width);
    Row.addScaled(negative, sum, -gain, width);
  }
  return loss;
}
