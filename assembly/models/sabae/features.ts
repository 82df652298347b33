// Features as each cluster generates them. For D columns, `naturals` and `moments` have three runs of D rows, which
// multiply 1, x and x² for each entry of a node. The constant's entry stands for the flags that are off, and counts
// only for a node with `leastEntries`: one with fewer has not been described.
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

/** The scratch for `Blanks`, for nodes of up to `entries` features. */
export function blankFeaturesScratch(entries: i32): i32 {
  return 16 + padded(entries) * (2 * padded(entries) + 4);
}

/** One node's missing features, whose log posterior is pullsᵀx − xᵀ · precision · x / 2. Indices are among its entries. */
@unmanaged
class Blanks {
  count: i32 = 0;
  stride: i32 = 0;
  values!: Floats;
  covariance!: Floats;
  pulls!: Floats;
  precision!: Floats;
  /** The entries that are updated together. */
  members!: Ints;
  vector!: Floats;
  square!: Floats;

  static within(room: Floats, side: BlockSide, node: i32): Blanks {
    const blanks = changetype<Blanks>(room),
      first = side.features.offsets[node],
      count = side.features.offsets[node + 1] - first,
      stride = padded(count);
    blanks.count = count;
    blanks.stride = stride;
    blanks.values = side.features.values.from(first);
    blanks.covariance = side.covariances.from(side.covarianceStarts[node]);
    blanks.pulls = room.from(16);
    blanks.precision = blanks.pulls.from(stride);
    blanks.square = blanks.precision.from(stride * stride);
    blanks.vector = blanks.square.from(stride * stride);
    blanks.members = changetype<Ints>(blanks.vector.from(stride));
    Row.clear(blanks.pulls, stride * (stride + 1));
    return blanks;
  }

  /** Leaves in `vector` the pulls on the members, with every other entry at its mean. */
  private condition(size: i32): void {
    Row.clear(this.vector, this.stride);
    for (let a = 0; a < size; a++) this.values[this.members[a]] = 0;
    for (let a = 0; a < size; a++) {
      const i = this.members[a];
      let pull = this.pulls[i];
      for (let j = 0; j < this.count; j++) pull -= this.precision[i * this.stride + j] * this.values[j];
      this.vector[a] = pull;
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
function weighBlanks(cell: BlockCell, node: i32, missing: Ints, priors: Floats, blanks: Blanks): void {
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
        Lanes.subtractProduct(cell.pulls.lanes(lane), curvature, cell.linear.lanes(lane)),
      );
      LaneSums.add(curvatures, lane, weight, curvature);
    }
  }
  for (let i = 0; i < blanks.count; i++) {
    if (!missing[i]) continue;
    const own = model.coefficients.row(side.firstColumn + columns[i]),
      precisions = blanks.precision.from(i * blanks.stride);
    for (let lane = 0; lane < lanes; lane += 4)
      weighted.setLanes(lane, f32x4.mul(own.lanes(lane), curvatures.lanes(lane)));
    blanks.pulls[i] = Row.dot(own, slopes, lanes) + priors[side.features.columns + columns[i]];
    for (let j = 0; j < blanks.count; j++) {
      if (!missing[j]) continue;
      precisions[j] = Row.dot(weighted, model.coefficients.row(side.firstColumn + columns[j]), lanes);
      blanks.pulls[i] += precisions[j] * blanks.values[j];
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
  room: Floats,
): void {
  const cell = BlockCell.within(scratch, model, own, other);
  for (let node = begin; node < end; node++) {
    if (!own.isImputed(node)) continue;
    const columns = own.features.indices.from(own.features.offsets[node]),
      marks = missing.from(own.features.offsets[node]),
      blanks = Blanks.within(room, own, node);
    weighBlanks(cell, node, marks, priors.row(node), blanks);

    let size = 0;
    for (let i = 0; i < blanks.count; i++) if (marks[i] && kinds[columns[i]] == NUMBER) blanks.members[size++] = i;
    let entropy = blanks.solveNumbers(size);
    for (let i = 0; i < blanks.count; i++) {
      const kind = kinds[columns[i]];
      if (!marks[i] || kind == NUMBER) continue;
      blanks.members[0] = i;
      for (size = 1; kind != FLAG && i + 1 < blanks.count && kinds[columns[i + 1]] == kind;)
        blanks.members[size++] = ++i;
      entropy += blanks.solveChoice(size, kind == FLAG);
    }
    entropies[node] = entropy;
  }
}
