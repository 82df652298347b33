// Features as each cluster generates them. For D columns, `naturals` and `moments` have three runs of D rows, which
// multiply 1, x and x² for each entry of a node. The constant's entry carries the likelihood of the flags that are
// off. A node with fewer than `leastEntries` entries was given no features, and is skipped.
import { factorUpper, solveBackward, solveForward } from '../../dense/cholesky';
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { DoubleMatrix, Floats, Ints, Matrix, padded } from '../../memory';
import { BlockCell, entropyTerm, LOG_TWO_PI_E } from './cell';
import { BlockModel, BlockSide, LaneSums } from './layout';

// A column's kind. A column of a one-hot group has the group's first column instead.
const NUMBER = -1;
const FLAG = -2;
/** A level keeps this much chance against the likeliest, which keeps covariances clear of denormals. */
const LEAST_LOG_ODDS: f32 = -20;

/** E xᵖ, for a node's i-th entry. */
function momentOf(side: BlockSide, node: i32, i: i32, power: i32): f32 {
  const first = side.features.offsets[node],
    count = side.features.offsets[node + 1] - first,
    value = side.features.values[first + i];
  if (power < 2) return power == 0 ? 1 : value;
  return value * value + (side.isImputed(node) ? side.covariances[side.covarianceStarts[node] + i * (count + 1)] : 0);
}

export function addFeatureLogits(
  begin: i32,
  end: i32,
  side: BlockSide,
  leastEntries: i32,
  naturals: Matrix,
  logits: Matrix,
): void {
  const features = side.features;
  for (let node = begin; node < end; node++) {
    const first = features.offsets[node],
      count = features.offsets[node + 1] - first;
    for (let i = 0; count >= leastEntries && i < count; i++) {
      for (let power = 0; power < 3; power++) {
        const row = naturals.row(power * features.columns + features.indices[first + i]);
        Row.addScaled(logits.row(node), row, momentOf(side, node, i, power), logits.stride);
      }
    }
  }
}

export function addFeatureMoments(
  side: BlockSide,
  leastEntries: i32,
  memberships: Matrix,
  moments: DoubleMatrix,
): void {
  const features = side.features;
  for (let node = 0; node < features.rows; node++) {
    const first = features.offsets[node],
      count = features.offsets[node + 1] - first;
    for (let i = 0; count >= leastEntries && i < count; i++) {
      for (let power = 0; power < 3; power++) {
        const row = moments.row(power * features.columns + features.indices[first + i]),
          moment = f32x4.splat(momentOf(side, node, i, power));
        for (let k = 0; k < memberships.stride; k += 4)
          LaneSums.addDoubles(row, k, f32x4.mul(moment, memberships.row(node).lanes(k)));
      }
    }
  }
}

/** The scratch for `MissingFeatures`, for nodes of up to `entries` features. */
export function imputationScratch(entries: i32): i32 {
  return 16 + padded(entries) * (2 * padded(entries) + 4);
}

/** One node's missing features, whose log posterior is rhsᵀx − xᵀ · precision · x / 2. Indices are among its entries. */
@unmanaged
class MissingFeatures {
  count: i32 = 0;
  stride: i32 = 0;
  values!: Floats;
  covariance!: Floats;
  rhs!: Floats;
  precision!: Floats;
  /** The entries that are updated together. */
  members!: Ints;
  vector!: Floats;
  square!: Floats;

  static within(solverScratch: Floats, side: BlockSide, node: i32): MissingFeatures {
    const unknowns = changetype<MissingFeatures>(solverScratch),
      first = side.features.offsets[node],
      count = side.features.offsets[node + 1] - first,
      stride = padded(count);
    unknowns.count = count;
    unknowns.stride = stride;
    unknowns.values = side.features.values.from(first);
    unknowns.covariance = side.covariances.from(side.covarianceStarts[node]);
    unknowns.rhs = solverScratch.from(16);
    unknowns.precision = unknowns.rhs.from(stride);
    unknowns.square = unknowns.precision.from(stride * stride);
    unknowns.vector = unknowns.square.from(stride * stride);
    unknowns.members = changetype<Ints>(unknowns.vector.from(stride));
    Row.clear(unknowns.rhs, stride * (stride + 1));
    return unknowns;
  }

  /** Leaves in `vector` the right-hand side for the members, with every other entry at its mean. */
  private condition(size: i32): void {
    Row.clear(this.vector, this.stride);
    for (let a = 0; a < size; a++) this.values[this.members[a]] = 0;
    for (let a = 0; a < size; a++) {
      const i = this.members[a];
      let term = this.rhs[i];
      for (let j = 0; j < this.count; j++) term -= this.precision[i * this.stride + j] * this.values[j];
      this.vector[a] = term;
    }
  }

  /** The joint Gaussian of the members. Returns its entropy. */
  solveNumbers(size: i32): f32 {
    const stride = padded(size),
      members = this.members;
    this.condition(size);
    Row.clear(this.square, stride * stride);
    for (let a = size; a < stride; a++) this.square[a * stride + a] = 1;
    for (let a = 0; a < size; a++)
      for (let b = a; b < size; b++)
        this.square[a * stride + b] = this.precision[members[a] * this.stride + members[b]];
    if (!factorUpper(this.square, stride)) return NaN;
    let entropy: f32 = 0;
    this.solve(size, this.values);
    for (let a = 0; a < size; a++) {
      Row.clear(this.vector, stride);
      this.vector[a] = 1;
      this.solve(size, this.covariance.from(members[a] * this.count));
      entropy += 0.5 * LOG_TWO_PI_E - Mathf.log(this.square[a * stride + a]);
    }
    return entropy;
  }

  private solve(size: i32, target: Floats): void {
    solveForward(this.square, padded(size), this.vector);
    solveBackward(this.square, padded(size), this.vector);
    for (let a = 0; a < size; a++) target[this.members[a]] = this.vector[a];
  }

  /** Exactly one member is 1, or with `mayBeOff` at most one. Returns the entropy. */
  solveChoice(size: i32, mayBeOff: bool): f32 {
    const odds = this.vector,
      members = this.members;
    this.condition(size);
    let best: f32 = mayBeOff ? 0 : -Infinity;
    for (let a = 0; a < size; a++) {
      odds[a] -= 0.5 * this.precision[members[a] * (this.stride + 1)];
      best = max(best, odds[a]);
    }
    const off: f32 = mayBeOff ? Mathf.exp(-best) : 0;
    let total = off;
    for (let a = 0; a < size; a++) {
      odds[a] = Mathf.exp(max(odds[a] - best, LEAST_LOG_ODDS));
      total += odds[a];
    }
    let entropy = entropyTerm(off / total);
    for (let a = 0; a < size; a++) {
      const chance = odds[a] / total;
      this.values[members[a]] = chance;
      entropy += entropyTerm(chance);
      for (let b = 0; b < size; b++)
        this.covariance[members[a] * this.count + members[b]] = chance * (<f32>(a == b) - odds[b] / total);
    }
    return entropy;
  }
}

/** What a node's cells and clusters say about its missing entries. `priors` has its average of `naturals`. */
function gatherEvidence(cell: BlockCell, node: i32, missing: Ints, priors: Floats, unknowns: MissingFeatures): void {
  const model = cell.model,
    side = cell.own,
    lanes = model.lanes,
    columns = side.features.indices.from(side.features.offsets[node]),
    slopes = cell.spare,
    curvatures = slopes.from(lanes),
    weighted = curvatures.from(lanes);
  Row.clear(slopes, 2 * lanes);
  for (cell.start(node); cell.next();) {
    for (let lane = 0; lane < lanes; lane += 4) {
      const weight = f32x4.mul(side.shares.row(node).lanes(lane), cell.weights.lanes(lane)),
        curvature = cell.curvatures.lanes(lane);
      LaneSums.add(
        slopes,
        lane,
        weight,
        Lanes.subtractProduct(cell.rhs.lanes(lane), curvature, cell.linear.lanes(lane)),
      );
      LaneSums.add(curvatures, lane, weight, curvature);
    }
  }
  for (let i = 0; i < unknowns.count; i++) {
    if (!missing[i]) continue;
    const own = model.coefficients.row(side.firstColumn + columns[i]),
      precisions = unknowns.precision.from(i * unknowns.stride);
    for (let lane = 0; lane < lanes; lane += 4)
      weighted.setLanes(lane, f32x4.mul(own.lanes(lane), curvatures.lanes(lane)));
    unknowns.rhs[i] = Row.dot(own, slopes, lanes) + priors[side.features.columns + columns[i]];
    for (let j = 0; j < unknowns.count; j++) {
      if (!missing[j]) continue;
      precisions[j] = Row.dot(weighted, model.coefficients.row(side.firstColumn + columns[j]), lanes);
      unknowns.rhs[i] += precisions[j] * unknowns.values[j];
    }
    precisions[i] -= 2 * priors[2 * side.features.columns + columns[i]];
  }
}

/** Updates the entries marked as `missing`: a node's numbers together, then each flag and each one-hot group in turn. */
export function imputeFeatures(
  begin: i32,
  end: i32,
  model: BlockModel,
  own: BlockSide,
  other: BlockSide,
  kinds: Ints,
  missing: Ints,
  priors: Matrix,
  entropies: Floats,
  scratch: Floats,
  solverScratch: Floats,
): void {
  const cell = BlockCell.within(scratch, model, own, other);
  for (let node = begin; node < end; node++) {
    if (!own.isImputed(node)) continue;
    const columns = own.features.indices.from(own.features.offsets[node]),
      marks = missing.from(own.features.offsets[node]),
      unknowns = MissingFeatures.within(solverScratch, own, node);
    gatherEvidence(cell, node, marks, priors.row(node), unknowns);

    let size = 0;
    for (let i = 0; i < unknowns.count; i++) if (marks[i] && kinds[columns[i]] == NUMBER) unknowns.members[size++] = i;
    let entropy = unknowns.solveNumbers(size);
    for (let i = 0; i < unknowns.count; i++) {
      const kind = kinds[columns[i]];
      if (!marks[i] || kind == NUMBER) continue;
      unknowns.members[0] = i;
      for (size = 1; kind != FLAG && i + 1 < unknowns.count && kinds[columns[i + 1]] == kind;)
        unknowns.members[size++] = ++i;
      entropy += unknowns.solveChoice(size, kind == FLAG);
    }
    entropies[node] = entropy;
  }
}
