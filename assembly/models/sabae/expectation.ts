// The E-step: what a node's cells say about its cluster and its factors.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Floats, Ints, Matrix } from '../../memory';
import { Elementary } from '../../special/elementary';
import { BlockCell, entropyTerm } from './cell';
import { BlockModel, BlockSide, HIDING_CENTRE, HIDING_CONSTANT, HIDING_PRECISION, LaneSums } from './layout';

/** Smaller memberships become zero, since products of three would be denormal. */
const LEAST_MEMBERSHIP: f32 = 1e-10;

/** The log-likelihood of a whole row of unrated cells, from the partners' totals. */
function startUnrated(model: BlockModel, parts: Floats, totals: Matrix, sums: Floats): void {
  for (let lane = 0; lane < model.lanes; lane += 4) {
    const count = totals.row(0).lanes(lane),
      gap = f32x4.sub(parts.lanes(lane), model.hiding.row(HIDING_CENTRE).lanes(lane)),
      slope = Lanes.addProduct(f32x4.mul(gap, count), f32x4.splat(2), totals.row(totals.rows - 2).lanes(lane)),
      squares = Lanes.addProduct(totals.row(totals.rows - 1).lanes(lane), gap, slope),
      half = f32x4.mul(f32x4.splat(0.5), model.hiding.row(HIDING_PRECISION).lanes(lane)),
      constant = f32x4.mul(count, model.hiding.row(HIDING_CONSTANT).lanes(lane));
    sums.setLanes(lane, Lanes.subtractProduct(constant, half, squares));
  }
}

/** logits[node][k] += Σ s · ℓ, over the node's cells and the partners' clusters. */
export function addBlockEvidence(
  begin: i32,
  end: i32,
  model: BlockModel,
  own: BlockSide,
  other: BlockSide,
  clusters: Ints,
  logits: Matrix,
  scratch: Floats,
): void {
  const cell = BlockCell.within(scratch, model, own, other),
    lanes = model.lanes,
    logs = cell.logs,
    sums = cell.spare;
  for (let node = begin; node < end; node++) {
    if (cell.totalled) startUnrated(model, own.parts.row(node), other.totals, sums);
    else Row.clear(sums, lanes);
    for (cell.start(node); cell.next();) {
      const weights = cell.weights;
      for (let lane = 0; lane < lanes; lane += 4) LaneSums.add(sums, lane, weights.lanes(lane), logs.lanes(lane));
    }
    const row = logits.row(node);
    for (let lane = 0; lane < lanes; lane++) if (clusters[lane] >= 0) row[clusters[lane]] += sums[lane];
  }
}

/**
 * memberships = softmax((logits + Σ link · neighbour's memberships) / temperature). Nodes take turns, each seeing the
 * last, since linked nodes that move together can oscillate. It overwrites the logits.
 */
export function assignMemberships(logits: Matrix, links: Csr | null, temperature: f32, memberships: Matrix): void {
  const clusters = logits.columns,
    width = logits.stride;
  for (let node = 0; node < logits.rows; node++) {
    const row = logits.row(node),
      own = memberships.row(node);
    if (links) {
      for (let edge = links.offsets[node]; edge < links.offsets[node + 1]; edge++)
        Row.addScaled(row, memberships.row(links.indices[edge]), links.values[edge], width);
    }
    let best = row[0],
      total = Lanes.zero();
    for (let k = 1; k < clusters; k++) best = max(best, row[k]);
    for (let k = 0; k < width; k += 4) {
      const odds = Elementary.exp(f32x4.div(f32x4.sub(row.lanes(k), f32x4.splat(best)), f32x4.splat(temperature)));
      own.setLanes(
        k,
        v128.andnot(v128.and(odds, Lanes.first(clusters - k)), f32x4.lt(odds, f32x4.splat(LEAST_MEMBERSHIP))),
      );
      total = f32x4.add(total, own.lanes(k));
    }
    Row.setScaled(own, own, 1 / Lanes.sum(total), width);
  }
}

export function membershipEntropy(memberships: Matrix): f64 {
  let total: f64 = 0;
  for (let at = 0; at < memberships.rows * memberships.stride; at++) total += entropyTerm(memberships.cells[at]);
  return total;
}

/** Adds each cell's evidence to the natural parameters of the node's Gaussian factors. Precisions are packed. */
export function addFactorEvidence(
  begin: i32,
  end: i32,
  model: BlockModel,
  own: BlockSide,
  other: BlockSide,
  precisions: Matrix,
  rhs: Matrix,
  scratch: Floats,
): void {
  const cell = BlockCell.within(scratch, model, own, other),
    lanes = model.lanes,
    linear = cell.linear,
    weightedPrecisions = cell.spare;
  for (let node = begin; node < end; node++) {
    for (let lane = 0; lane < lanes; lane += 4)
      weightedPrecisions.setLanes(lane, f32x4.mul(own.shares.row(node).lanes(lane), model.precisions.lanes(lane)));
    for (cell.start(node); cell.next();) {
      const weights = cell.weights,
        value = f32x4.splat(cell.value);
      let precision = Lanes.zero(),
        target = precision;
      for (let lane = 0; lane < lanes; lane += 4) {
        const weight = f32x4.mul(weightedPrecisions.lanes(lane), weights.lanes(lane));
        precision = f32x4.add(precision, weight);
        target = Lanes.addProduct(target, weight, f32x4.sub(value, linear.lanes(lane)));
      }
      Row.addScaled(precisions.row(node), other.moments.row(cell.partner), Lanes.sum(precision), precisions.stride);
      Row.addScaled(rhs.row(node), other.factors.row(cell.partner), Lanes.sum(target), rhs.stride);
    }
  }
}
