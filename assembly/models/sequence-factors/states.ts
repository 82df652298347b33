// The states of whole histories, for serving. Each row of `histories` is a user's items, oldest first.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Matrix } from '../../memory';
import { Averages, SequenceModel } from './averages';

/** `states` starts at zero, where an empty history leaves it. `sums` has room for the four averages. */
export function sequenceStates(histories: Csr, model: SequenceModel, states: Matrix, sums: Floats): void {
  for (let row = 0; row < histories.rows; row++) {
    const first = histories.offsets[row],
      count = histories.offsets[row + 1] - first;
    if (count == 0) continue;
    const weights = Averages.restart(sums, model.inputs, histories.indices.from(first), count);
    Averages.mix(sums, Averages.scales(weights), model.gates, states.row(row));
  }
}

/** What each event of the first history adds to state · target. `gated` has the size of the gates. */
export function attributeToEvents(
  histories: Csr,
  model: SequenceModel,
  target: Floats,
  amounts: Floats,
  gated: Matrix,
  sums: Floats,
): void {
  const count = histories.offsets[1],
    width = gated.stride;
  if (count == 0) return;
  const scales = Averages.scales(Averages.restart(sums, model.inputs, histories.indices, count));
  let shares = f32x4.mul(scales, f32x4.splat(Averages.mix(sums, scales, model.gates, gated.cells)));
  for (let row = 0; row < gated.rows; row++) {
    for (let k = 0; k < width; k += 4)
      gated.row(row).setLanes(k, f32x4.mul(model.gates.row(row).lanes(k), target.lanes(k)));
  }
  for (let at = count - 1; at >= 0; at--) {
    const input = model.inputs.row(histories.indices[at]);
    const dots = Row.dots(input, gated.row(0), gated.row(1), gated.row(2), gated.row(3), width);
    amounts[at] = Lanes.sum(f32x4.mul(shares, dots));
    shares = f32x4.mul(shares, Averages.decays());
    shares = v128.and(shares, f32x4.gt(shares, f32x4.splat(1e-15)));
  }
}
