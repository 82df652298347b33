// Caches each node's side of every block, so that a cell costs one addition for each lane.
import { Row } from '../../dense/row';
import { DoubleMatrix, Floats, Ints, Matrix } from '../../memory';
import { BlockModel, BlockSide, LaneSums } from './layout';

/** `clusters` names each lane's cluster, or is −1 for padding. */
export function spreadShares(begin: i32, end: i32, memberships: Matrix, clusters: Ints, shares: Matrix): void {
  for (let node = begin; node < end; node++) {
    const own = memberships.row(node),
      row = shares.row(node);
    for (let lane = 0; lane < shares.stride; lane++) row[lane] = clusters[lane] < 0 ? 0 : own[clusters[lane]];
  }
}

function addProducts(sums: Floats, a: Floats, b: Floats, factor: f32, lanes: i32): void {
  for (let lane = 0; lane < lanes; lane += 4)
    LaneSums.add(sums, lane, f32x4.mul(f32x4.splat(factor), a.lanes(lane)), b.lanes(lane));
}

/** What a feature adds on average, where its switch is not known. */
function addSwitchedFeature(model: BlockModel, column: i32, value: f32, parts: Floats, linearVariances: Floats): void {
  for (let lane = 0; lane < model.lanes; lane += 4) {
    const effect = f32x4.mul(f32x4.splat(value), model.coefficients.row(column).lanes(lane)),
      rate = model.switchRates.row(column).lanes(lane);
    LaneSums.add(parts, lane, rate, effect);
    LaneSums.add(linearVariances, lane, f32x4.mul(rate, f32x4.sub(f32x4.splat(1), rate)), f32x4.mul(effect, effect));
  }
}

export function tabulateParts(begin: i32, end: i32, model: BlockModel, side: BlockSide): void {
  const features = side.features,
    lanes = model.lanes,
    drifts = model.coefficientCovariances.rows > 0;
  for (let node = begin; node < end; node++) {
    const first = features.offsets[node],
      count = features.offsets[node + 1] - first,
      columns = features.indices.from(first),
      values = features.values.from(first),
      top = model.firstRow(side, node),
      parts = side.parts.row(node),
      linearVariances = side.linearVariances.row(node),
      covariance = side.covariances.from(side.covarianceStarts[node]);
    Row.clear(parts, lanes);
    if (side.linearVariances.rows > 0) Row.clear(linearVariances, lanes);
    for (let i = 0; i < count; i++) {
      const row = top + columns[i],
        slopes = model.coefficients.row(row);
      if (model.switchRates.rows > 0) addSwitchedFeature(model, row, values[i], parts, linearVariances);
      else Row.addScaled(parts, slopes, values[i], lanes);
      for (let j = 0; drifts && j < count; j++) {
        const pair = row * model.columns + side.firstColumn + columns[j];
        Row.addScaled(linearVariances, model.coefficientCovariances.row(pair), values[i] * values[j], lanes);
      }
      for (let j = 0; side.isImputed(node) && j < count; j++) {
        if (covariance[i * count + j] == 0) continue;
        addProducts(
          linearVariances,
          slopes,
          model.coefficients.row(top + columns[j]),
          covariance[i * count + j],
          lanes,
        );
      }
    }
  }
}

/** Adds up `BlockSide.totals`, in f64. */
export function totalParts(side: BlockSide, totals: DoubleMatrix): void {
  const features = side.features;
  for (let node = 0; node < features.rows; node++) {
    for (let lane = 0; lane < totals.stride; lane += 4) {
      const share = side.shares.row(node).lanes(lane),
        part = side.parts.row(node).lanes(lane);
      for (let entry = features.offsets[node]; entry < features.offsets[node + 1]; entry++)
        LaneSums.addDoubles(totals.row(features.indices[entry]), lane, f32x4.mul(share, features.values.splat(entry)));
      LaneSums.addDoubles(totals.row(features.columns), lane, f32x4.mul(share, part));
      LaneSums.addDoubles(totals.row(features.columns + 1), lane, f32x4.mul(f32x4.mul(share, part), part));
    }
  }
}
