// Feature selection: each cell has a switch for each of its features that is not zero.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { DoubleMatrix, Floats, Ints } from '../../memory';
import { BlockCell } from './cell';
import { BlockModel, BlockSide, LaneSums } from './layout';
import { equationAt, SWITCH_COUNTS } from './maximization';

function flip(cell: BlockCell, side: BlockSide, node: i32): void {
  const model = cell.model,
    features = side.features,
    first = features.offsets[node],
    shares = cell.own.shares.row(cell.node);
  for (let entry = first + 1; entry < features.offsets[node + 1]; entry++) {
    const column = side.firstColumn + features.indices[entry],
      slot = side.firstSwitch + entry - first,
      slopes = model.coefficients.row(column),
      logOn = model.switchRates.row(model.columns + column),
      logOff = model.switchRates.row(2 * model.columns + column),
      was = cell.switches[slot];
    let logit = Lanes.zero();
    for (let lane = 0; lane < model.lanes; lane += 4) {
      const effect = f32x4.mul(slopes.lanes(lane), features.values.splat(entry)),
        residual = f32x4.sub(f32x4.splat(cell.value), cell.linear.lanes(lane)),
        gain = f32x4.mul(effect, Lanes.addProduct(residual, f32x4.splat(was - 0.5), effect)),
        odds = Lanes.addProduct(f32x4.sub(logOn.lanes(lane), logOff.lanes(lane)), gain, model.precisions.lanes(lane));
      logit = Lanes.addProduct(logit, f32x4.mul(shares.lanes(lane), cell.weights.lanes(lane)), odds);
    }
    const on: f32 = 1 / (1 + Mathf.exp(min<f32>(-Lanes.sum(logit), 20)));
    cell.switches[slot] = on;
    Row.addScaled(cell.linear, slopes, (on - was) * features.values[entry], model.lanes);
  }
}

/** Updates the switches of these users' cells, one after another. */
export function flipSwitches(
  begin: i32,
  end: i32,
  model: BlockModel,
  users: BlockSide,
  items: BlockSide,
  scratch: Floats,
): void {
  const cell = BlockCell.within(scratch, model, users, items);
  for (let node = begin; node < end; node++) {
    for (cell.start(node); cell.next();) {
      flip(cell, users, node);
      flip(cell, items, cell.partner);
    }
  }
}

/** Appends a node's features to a list of (column, value, switch). */
function listFeatures(cell: BlockCell, side: BlockSide, node: i32, list: Floats, count: i32): i32 {
  const first = side.features.offsets[node];
  for (let entry = first; entry < side.features.offsets[node + 1]; entry++, count++) {
    list[3 * count] = <f32>(side.firstColumn + side.features.indices[entry]);
    list[3 * count + 1] = side.features.values[entry];
    list[3 * count + 2] = cell.switches[side.firstSwitch + entry - first];
  }
  return count;
}

/** As `gatherBlockEquations` for both sides, but cell by cell, since each has its own features switched on. */
export function gatherSwitchedEquations(
  begin: i32,
  end: i32,
  bounds: Ints,
  model: BlockModel,
  users: BlockSide,
  items: BlockSide,
  equations: DoubleMatrix,
  scratch: Floats,
): void {
  const cell = BlockCell.within(scratch, model, users, items),
    lanes = model.lanes,
    weights = cell.spare,
    list = weights.from(lanes);
  for (let shard = begin; shard < end; shard++) {
    for (let node = bounds[shard]; node < bounds[shard + 1]; node++) {
      const shares = users.shares.row(node);
      for (cell.start(node); cell.next();) {
        for (let lane = 0; lane < lanes; lane += 4)
          weights.setLanes(lane, f32x4.mul(shares.lanes(lane), cell.weights.lanes(lane)));
        const count = listFeatures(cell, items, cell.partner, list, listFeatures(cell, users, node, list, 0));
        for (let i = 0; i < count; i++) {
          const row = equationAt(model, equations.row(shard), <i32>list[3 * i], 0),
            on = list[3 * i + 2],
            expected = on * list[3 * i + 1],
            counts = row.from((model.columns + SWITCH_COUNTS) * lanes);
          for (let j = i; j < count; j++) {
            const moment = expected * list[3 * j + 1] * (j == i ? 1 : list[3 * j + 2]);
            LaneSums.addProducts(row.from(<i32>list[3 * j] * lanes), weights, cell.curvatures, moment, lanes);
          }
          LaneSums.addProducts(row.from(model.columns * lanes), weights, cell.rhs, expected, lanes);
          LaneSums.addProducts(counts, shares, cell.weights, on, lanes);
          LaneSums.addProducts(counts.from(lanes), shares, cell.weights, 1, lanes);
        }
      }
    }
  }
}
