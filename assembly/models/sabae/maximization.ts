// The sums that the M-step needs. Shard s covers nodes bounds[s] up to bounds[s + 1], and adds to row s of its output.
import { DoubleRow } from '../../dense/double-row';
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Doubles, DoubleMatrix, Floats, Ints } from '../../memory';
import { BlockCell } from './cell';
import { BlockModel, BlockSide, HIDING_CENTRE, HIDING_PRECISION, LaneSums } from './layout';

// Normal equations hold a run of lanes for each pair of columns, of which the upper triangle counts. Each row ends
// with its right-hand side, and then with how often its switch was on and how often it was there.
export const SWITCH_COUNTS = 1;
const EXTRA_COLUMNS = 3;

export function equationAt(model: BlockModel, equations: Doubles, row: i32, column: i32): Doubles {
  return equations.from((row * (model.columns + EXTRA_COLUMNS) + column) * model.lanes);
}

/** Starts a node's sums as if all its cells were unrated. */
function startUnrated(model: BlockModel, other: BlockSide, rhs: Floats, crossed: Floats): void {
  const lanes = model.lanes;
  for (let lane = 0; lane < lanes; lane += 4) {
    const precision = model.hiding.row(HIDING_PRECISION).lanes(lane);
    for (let column = 0; column < other.features.columns; column++)
      crossed.setLanes(column * lanes + lane, f32x4.mul(precision, other.totals.row(column).lanes(lane)));
    rhs.setLanes(lane, f32x4.mul(crossed.lanes(lane), model.hiding.row(HIDING_CENTRE).lanes(lane)));
  }
}

/** Sums a node's right-hand sides, and its curvatures times the partners' features: all, or only the constant. */
function sumCells(cell: BlockCell, withPartners: bool, rhs: Floats, crossed: Floats): void {
  const lanes = cell.model.lanes,
    features = cell.other.features,
    cellRhs = cell.rhs,
    cellCurvatures = cell.curvatures,
    weighted = cell.spare;
  while (cell.next()) {
    const weights = cell.weights;
    for (let lane = 0; lane < lanes; lane += 4) {
      const curvature = f32x4.mul(weights.lanes(lane), cellCurvatures.lanes(lane));
      weighted.setLanes(lane, curvature);
      crossed.setLanes(lane, f32x4.add(crossed.lanes(lane), curvature));
      LaneSums.add(rhs, lane, weights.lanes(lane), cellRhs.lanes(lane));
    }
    if (!withPartners) continue;
    for (let entry = features.offsets[cell.partner] + 1; entry < features.offsets[cell.partner + 1]; entry++)
      Row.addScaled(crossed.from(features.indices[entry] * lanes), weighted, features.values[entry], lanes);
  }
}

/** The rows of every lane's weighted normal equations that belong to this side's features. */
export function gatherBlockEquations(
  begin: i32,
  end: i32,
  bounds: Ints,
  model: BlockModel,
  own: BlockSide,
  other: BlockSide,
  equations: DoubleMatrix,
  scratch: Floats,
): void {
  const cell = BlockCell.within(scratch, model, own, other),
    lanes = model.lanes,
    features = own.features,
    rhs = cell.spare.from(lanes),
    crossed = rhs.from(lanes),
    // Users come first, so their rows hold the pairs of a user's and an item's feature.
    partners = own.firstColumn == 0 ? other.features.columns : 0;
  for (let shard = begin; shard < end; shard++) {
    const sums = equations.row(shard);
    for (let node = bounds[shard]; node < bounds[shard + 1]; node++) {
      if (cell.totalled) startUnrated(model, other, rhs, crossed);
      else Row.clear(rhs, (2 + partners) * lanes);
      cell.start(node);
      sumCells(cell, partners > 0, rhs, crossed);

      const first = features.offsets[node],
        count = features.offsets[node + 1] - first,
        values = features.values.from(first),
        shares = own.shares.row(node),
        covariance = own.covariances.from(own.covarianceStarts[node]);
      for (let i = 0; i < count; i++) {
        const row = equationAt(model, sums, own.firstColumn + features.indices[first + i], 0);
        for (let j = i; j < count; j++) {
          const moment = values[i] * values[j] + (own.isImputed(node) ? covariance[i * count + j] : 0),
            column = own.firstColumn + features.indices[first + j];
          LaneSums.addProducts(row.from(column * lanes), shares, crossed, moment, lanes);
        }
        for (let j = 0; j < partners; j++) {
          const target = row.from((other.firstColumn + j) * lanes);
          LaneSums.addProducts(target, shares, crossed.from(j * lanes), values[i], lanes);
        }
        LaneSums.addProducts(row.from(model.columns * lanes), shares, rhs, values[i], lanes);
      }
    }
  }
}

/** Adds each run of `count` rows into its first. */
export function foldBlockShards(shards: DoubleMatrix, count: i32): void {
  for (let row = 0; row < shards.rows; row++)
    if (row % count > 0) DoubleRow.addScaled(shards.row(row - (row % count)), shards.row(row), 1, shards.stride);
}

// A tally holds these runs of lanes. The first has the bound's share in its first cell, and nothing else.
const TALLY_WEIGHTS = 1;
const TALLY_SQUARES = 2;
/** Σ w, Σ w·x and Σ w·x² for the x of `HIDING_CONSTANT`: over unrated cells if they are walked, and else over rated ones. */
const TALLY_HIDDEN = 3;
const TALLY_LEVELS = 6;

function tallyHiding(cell: BlockCell, shares: Floats, tally: Doubles): void {
  const lanes = cell.model.lanes;
  if (cell.rated) LaneSums.addProducts(tally.from((TALLY_LEVELS + cell.level) * lanes), shares, cell.weights, 1, lanes);
  if (cell.rated && cell.model.imputes) return;
  const sums = tally.from(TALLY_HIDDEN * lanes);
  for (let lane = 0; lane < lanes; lane += 4) {
    const weight = f32x4.mul(shares.lanes(lane), cell.weights.lanes(lane)),
      x = cell.rated ? cell.linear.lanes(lane) : f32x4.splat(cell.value);
    LaneSums.addDoubles(sums, lane, weight);
    LaneSums.addDoubles(sums, lanes + lane, f32x4.mul(weight, x));
    LaneSums.addDoubles(
      sums,
      2 * lanes + lane,
      f32x4.mul(weight, f32x4.add(f32x4.mul(x, x), f32x4.splat(cell.variance))),
    );
  }
}

export function tallyBlocks(
  begin: i32,
  end: i32,
  bounds: Ints,
  model: BlockModel,
  users: BlockSide,
  items: BlockSide,
  tallies: DoubleMatrix,
  scratch: Floats,
): void {
  const cell = BlockCell.within(scratch, model, users, items),
    lanes = model.lanes,
    logs = cell.logs,
    squares = cell.squares,
    weightSums = cell.spare,
    squareSums = weightSums.from(lanes);
  for (let shard = begin; shard < end; shard++) {
    const tally = tallies.row(shard);
    for (let node = bounds[shard]; node < bounds[shard + 1]; node++) {
      const shares = users.shares.row(node);
      Row.clear(weightSums, 2 * lanes);
      for (cell.start(node); cell.next();) {
        const weights = cell.weights;
        let bound = Lanes.zero();
        for (let lane = 0; lane < lanes; lane += 4) {
          const weight = weights.lanes(lane);
          weightSums.setLanes(lane, f32x4.add(weightSums.lanes(lane), weight));
          LaneSums.add(squareSums, lane, weight, squares.lanes(lane));
          bound = Lanes.addProduct(bound, f32x4.mul(weight, shares.lanes(lane)), logs.lanes(lane));
        }
        tally[0] += <f64>Lanes.sum(bound) + cell.entropy + cell.switchEntropy();
        if (model.hiding.rows > 0) tallyHiding(cell, shares, tally);
      }
      LaneSums.addProducts(tally.from(TALLY_WEIGHTS * lanes), shares, weightSums, 1, lanes);
      LaneSums.addProducts(tally.from(TALLY_SQUARES * lanes), shares, squareSums, 1, lanes);
    }
  }
}
