// How much each local model counts for a user or an item, and the blend that those weights give.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Matrix } from '../../memory';
import { Elementary } from '../../special/elementary';

/** arccos in right angles, by formula 4.4.46 of Abramowitz and Stegun. */
function rightAngles(cosines: v128): v128 {
  const one = f32x4.splat(1),
    x = f32x4.pmin(f32x4.abs(cosines), one);
  let series = Elementary.horner(f32x4.splat(-0.0012624911), x, 0.0066700901);
  series = Elementary.horner(Elementary.horner(series, x, -0.0170881256), x, 0.030891881);
  series = Elementary.horner(Elementary.horner(series, x, -0.0501743046), x, 0.0889789874);
  series = Elementary.horner(Elementary.horner(series, x, -0.2145988016), x, 1.570796305);
  // Dividing by the series at zero makes a right angle exactly 1.
  const acute = f32x4.div(f32x4.mul(f32x4.sqrt(f32x4.sub(one, x)), series), f32x4.splat(1.570796305));
  return v128.bitselect(f32x4.sub(f32x4.splat(2), acute), acute, f32x4.lt(cosines, Lanes.zero()));
}

/** distances[r][t] = (2/π) · the angle between points[r] and anchors[t], or 1 if either is zero. */
export function angularDistances(
  begin: i32,
  end: i32,
  points: Matrix,
  anchors: Matrix,
  anchorSquaredNorms: Floats,
  distances: Matrix,
): void {
  const width = points.stride;
  for (let row = begin; row < end; row++) {
    const point = points.row(row),
      norm = f32x4.splat(sqrt(Row.dot(point, point, width)));
    for (let t = 0; t < anchors.rows; t += 4) {
      const dots = Row.dots(point, anchors.row(t), anchors.row(t + 1), anchors.row(t + 2), anchors.row(t + 3), width);
      const norms = f32x4.mul(norm, f32x4.sqrt(anchorSquaredNorms.lanes(t)));
      const cosines = v128.and(f32x4.div(dots, norms), f32x4.gt(norms, Lanes.zero()));
      distances.row(row).setLanes(t, v128.and(rightAngles(cosines), Lanes.first(anchors.rows - t)));
    }
  }
}

/** Replaces each distance with constant + linear · x + quadratic · x², for x = distance / bandwidth below 1, or zero. */
export function smoothDistances(
  begin: i32,
  end: i32,
  distances: Matrix,
  bandwidth: f32,
  constant: f32,
  linear: f32,
  quadratic: f32,
): void {
  for (let row = begin; row < end; row++) {
    const cells = distances.row(row);
    for (let t = 0; t < distances.columns; t += 4) {
      const x = f32x4.div(cells.lanes(t), f32x4.splat(bandwidth));
      const weights = Elementary.horner(Elementary.horner(f32x4.splat(quadratic), x, linear), x, constant);
      const inside = v128.and(f32x4.lt(x, f32x4.splat(1)), Lanes.first(distances.columns - t));
      cells.setLanes(t, v128.and(weights, inside));
    }
  }
}

/** counts[row] = the entries of that row to which no local model gives weight. */
export function countUncovered(
  begin: i32,
  end: i32,
  pattern: Csr,
  userWeights: Matrix,
  itemWeights: Matrix,
  counts: Doubles,
): void {
  for (let row = begin; row < end; row++) {
    let count = 0;
    for (let entry = pattern.offsets[row]; entry < pattern.offsets[row + 1]; entry++)
      count += <i32>(Row.dot(userWeights.row(row), itemWeights.row(pattern.indices[entry]), userWeights.stride) == 0);
    counts[row] = count;
  }
}

/** scores = offset + scale · sums / weights, wherever the weight is positive. Other scores stay. */
export function blendWhereCovered(
  sums: Floats,
  weights: Floats,
  count: i32,
  offset: f32,
  scale: f32,
  scores: Floats,
): void {
  for (let at = 0; at < count; at += 4) {
    const covered = v128.and(f32x4.gt(weights.lanes(at), Lanes.zero()), Lanes.first(count - at));
    const means = f32x4.div(sums.lanes(at), weights.lanes(at));
    const blended = Lanes.addProduct(f32x4.splat(offset), f32x4.splat(scale), means);
    scores.setLanes(at, v128.bitselect(blended, scores.lanes(at), covered));
  }
}
