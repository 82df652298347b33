// Gibbs steps for Gaussian factor models. A joint row is an entity's factors followed by its bias.
import { solveBackward } from '../../dense/cholesky';
import { NormalEquations, normalEquationsScratch } from '../../dense/normal-equations';
import { Row } from '../../dense/row';
import { dot } from '../../dense/vectors';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Ints, Matrix } from '../../memory';
import { Key, Random } from '../../random/stream';
import { WeightedSide } from '../common/residuals';
import { addRoundedRatings, RoundedSide } from './rounded-side';

function addRatings(system: NormalEquations, ratings: Csr, row: i32, ownWeight: f32, fixed: WeightedSide): void {
  const factors = fixed.factors,
    biases = fixed.biases,
    weights = fixed.weights;
  for (let entry = ratings.offsets[row], last = ratings.offsets[row + 1]; entry < last; entry++) {
    const column = ratings.indices[entry],
      weight = ownWeight * weights[column];
    system.addWithIntercept(factors.row(column), weight, weight * (ratings.values[entry] - biases[column]));
  }
}

/**
 * The mean of each joint row given the other side. Its precision is `prior` + Σ weight·zzᵀ with z = (the other's factors, 1), and
 * `rhs` starts its right-hand side, as the prior precision times the prior mean.
 * Rows with no entries are left alone.
 */
export function conditionalMeans(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixed: WeightedSide,
  ownWeights: Floats,
  prior: Matrix,
  rhs: Matrix,
  means: Matrix,
  scratch: Floats,
): void {
  const size = means.columns,
    stride = means.stride,
    system = NormalEquations.within(scratch, size);
  for (let row = begin; row < end; row++) {
    if (ratings.offsets[row] == ratings.offsets[row + 1]) continue;
    system.reset(prior.cells);
    Row.copy(system.vector, rhs.row(row), stride);
    addRatings(system, ratings, row, ownWeights[row], fixed);
    system.factor();
    solveBackward(system.matrix, stride, system.vector);
    Row.copy(means.row(row), system.vector, stride);
  }
}

/**
 * The chain's step: `conditionalMeans` and a draw, from the rounded side where that is given. A draw is over-relaxed (Adler, 1981): it
 * keeps the share `carry` of the last draw's distance from the mean, and with a negative one the chain mixes faster.
 */
export function sampleRows(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixed: WeightedSide,
  rounded: RoundedSide | null,
  ownWeights: Floats,
  prior: Matrix,
  rhs: Matrix,
  key: Key,
  carry: f32,
  means: Matrix,
  draws: Matrix,
  scratch: Floats,
): void {
  const size = means.columns,
    stride = means.stride,
    system = NormalEquations.within(scratch, size),
    panel = scratch.from(normalEquationsScratch(size));
  const carried = f32x4.splat(carry),
    fresh = f32x4.splat(sqrt<f32>(1 - carry * carry));
  for (let row = begin; row < end; row++) {
    if (ratings.offsets[row] == ratings.offsets[row + 1]) continue;
    system.reset(prior.cells);
    Row.copy(system.vector, rhs.row(row), stride);
    if (rounded) addRoundedRatings(system, ratings, row, ownWeights[row], fixed.biases, rounded, panel);
    else addRatings(system, ratings, row, ownWeights[row], fixed);
    system.factor();
    const mean = means.row(row),
      draw = draws.row(row),
      noise = system.vector;
    Row.copy(mean, system.vector, stride);
    Random.start(key, row);
    for (let k = 0; k < stride; k += 4) noise.setLanes(k, v128.and(Random.normals(), Lanes.first(size - k)));
    solveBackward(system.matrix, stride, mean);
    solveBackward(system.matrix, stride, noise);
    for (let k = 0; k < stride; k += 4) {
      const kept = Lanes.addProduct(mean.lanes(k), carried, f32x4.sub(draw.lanes(k), mean.lanes(k)));
      draw.setLanes(k, Lanes.addProduct(kept, fresh, noise.lanes(k)));
    }
  }
}

/**
 * For these shards of rows: the sum of residual² in `totals`, and in a row of `partials`, which starts zeroed, each
 * column's sum of rowWeights[row] · residual².
 */
export function columnSquareShards(
  begin: i32,
  end: i32,
  pattern: Csr,
  bounds: Ints,
  residuals: Floats,
  rowWeights: Floats,
  partials: Matrix,
  totals: Doubles,
): void {
  const columns = pattern.indices,
    offsets = pattern.offsets;
  for (let shard = begin; shard < end; shard++) {
    const sums = partials.row(shard),
      own = residuals.from(offsets[bounds[shard]]);
    totals[shard] = dot(own, own, offsets[bounds[shard + 1]] - offsets[bounds[shard]]);
    for (let row = bounds[shard]; row < bounds[shard + 1]; row++) {
      const weight = rowWeights[row];
      for (let entry = offsets[row], last = offsets[row + 1]; entry < last; entry++)
        sums[columns[entry]] += weight * residuals[entry] * residuals[entry];
    }
  }
}

/** A scalar effect for each group of entries, with a zero-mean Gaussian prior. */
@unmanaged
export class GroupEffects {
  /** Each entry's group, or −1. */
  groups!: Ints;
  effects!: Floats;
  count: i32 = 0;
}

/** Draws every effect, and takes the change out of `residuals` and `ratings`. `rhs` and `precisions` start zeroed. */
export function drawGroupEffects(
  ratings: Csr,
  residuals: Floats,
  rowWeights: Floats,
  columnWeights: Floats,
  term: GroupEffects,
  priorPrecision: f32,
  key: Key,
  rhs: Floats,
  precisions: Floats,
): void {
  const groups = term.groups,
    effects = term.effects;
  for (let row = 0; row < ratings.rows; row++) {
    for (let entry = ratings.offsets[row], end = ratings.offsets[row + 1]; entry < end; entry++) {
      const group = groups[entry],
        weight = rowWeights[row] * columnWeights[ratings.indices[entry]];
      if (group < 0) continue;
      precisions[group] += weight;
      rhs[group] += weight * (residuals[entry] + effects[group]);
    }
  }
  Random.start(key, 0);
  const changes = rhs;
  for (let at = 0; at < term.count; at += 4) {
    const precision = f32x4.add(precisions.lanes(at), f32x4.splat(priorPrecision));
    const draw = f32x4.div(Lanes.addProduct(rhs.lanes(at), f32x4.sqrt(precision), Random.normals()), precision);
    changes.setLanes(at, f32x4.sub(draw, effects.lanes(at)));
    effects.setLanes(at, draw);
  }
  for (let entry = 0, end = ratings.entries; entry < end; entry++) {
    if (groups[entry] < 0) continue;
    residuals[entry] -= changes[groups[entry]];
    ratings.values[entry] -= changes[groups[entry]];
  }
}
