// Variational factor models, in which each row is a Gaussian. A symmetric matrix is packed into one row: its upper
// triangle, row by row. Covariances with only `rank` columns are diagonal, and so are their second moments.
import { factorUpper, solveBackward, solveForward } from '../../dense/cholesky';
import { Row } from '../../dense/row';
import { addUpperGram } from '../../dense/tile';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Matrix, padded } from '../../memory';
import { addGatheredRows } from '../../sparse/gather';

/** Entries whose targets are worked out at a time. */
const CHUNK = 64;

/** The scratch that any kernel here needs, in floats. */
export function secondMomentsScratch(rank: i32): i32 {
  const stride = padded(rank);
  return 3 * (stride * stride + 8) + CHUNK;
}

/** The rows of a packed triangle are not aligned to vectors, so a target needs four floats of room past its stride. */
class Packed {
  @inline static outer(mean: Floats, rank: i32, size: i32, packed: Floats): void {
    if (size == rank) {
      for (let k = 0; k < rank; k += 4) packed.setLanes(k, f32x4.mul(mean.lanes(k), mean.lanes(k)));
      return;
    }
    for (let k = 0, at = 0; k < rank; at += rank - k, k++) {
      for (let l = k; l < rank; l += 4) packed.setLanes(at + l - k, f32x4.mul(mean.splat(k), mean.lanes(l)));
    }
    packed.setLanes(size, Lanes.zero());
  }

  @inline static fromSquare(square: Floats, rank: i32, packed: Floats): void {
    let at = 0;
    for (let k = 0; k < rank; at += rank - k, k++) {
      for (let l = k; l < rank; l += 4) packed.setLanes(at + l - k, square.lanes(k * padded(rank) + l));
    }
    packed.setLanes(at, Lanes.zero());
  }

  @inline static addToSquare(packed: Floats, factor: f32, rank: i32, square: Floats): void {
    for (let k = 0, at = 0; k < rank; at += rank - k, k++) {
      const row = square.from(k * padded(rank));
      for (let l = k; l < rank; l += 4) {
        const lanes = v128.and(packed.lanes(at + l - k), Lanes.first(rank - l));
        row.setLanes(l, Lanes.addProduct(row.lanes(l), f32x4.splat(factor), lanes));
      }
    }
  }

  /** Doubles what is off the diagonal, so that a dot with another packed matrix is the trace of their product. */
  @inline static forTrace(source: Floats, rank: i32, size: i32, target: Floats): void {
    Row.setScaled(target, source, size == rank ? 1 : 2, padded(size));
    if (size != rank) for (let k = 0, at = 0; k < rank; at += rank - k, k++) target[at] *= 0.5;
  }
}

/** moments = covariance + mean·meanᵀ. */
export function secondMoments(
  begin: i32,
  end: i32,
  means: Matrix,
  covariances: Matrix,
  moments: Matrix,
  scratch: Floats,
): void {
  for (let row = begin; row < end; row++) {
    Packed.outer(means.row(row), means.columns, moments.columns, scratch);
    Row.addScaled(scratch, covariances.row(row), 1, moments.stride);
    Row.copy(moments.row(row), scratch, moments.stride);
  }
}

/** sums[row] = Σ source[column], over the row's entries. */
export function gatherSums(begin: i32, end: i32, pattern: Csr, source: Matrix, sums: Matrix): void {
  const width = source.stride,
    columns = pattern.indices;
  for (let row = begin; row < end; row++) {
    const sum = sums.row(row),
      last = pattern.offsets[row + 1];
    Row.clear(sum, width);
    let entry = pattern.offsets[row];
    for (; entry + 4 <= last; entry += 4) {
      const a = source.row(columns[entry]),
        b = source.row(columns[entry + 1]),
        c = source.row(columns[entry + 2]),
        d = source.row(columns[entry + 3]);
      for (let k = 0; k < width; k += 4) {
        const four = f32x4.add(f32x4.add(a.lanes(k), b.lanes(k)), f32x4.add(c.lanes(k), d.lanes(k)));
        sum.setLanes(k, f32x4.add(sum.lanes(k), four));
      }
    }
    for (; entry < last; entry++) Row.addScaled(sum, source.row(columns[entry]), 1, width);
  }
}

/** rhs[row] = Σ (value − row bias − column bias) · means[column]. */
export function gatherRhs(
  begin: i32,
  end: i32,
  ratings: Csr,
  rowBiases: Floats,
  columnBiases: Floats,
  means: Matrix,
  rhs: Matrix,
  targets: Floats,
): void {
  for (let row = begin; row < end; row++) {
    Row.clear(rhs.row(row), rhs.stride);
    for (let first = ratings.offsets[row], last = ratings.offsets[row + 1]; first < last; first += CHUNK) {
      const count = min(CHUNK, last - first),
        columns = ratings.indices.from(first);
      for (let at = 0; at < count; at += 4) {
        const others = columnBiases.gather(v128.and(columns.lanes(at), Lanes.first(count - at)));
        targets.setLanes(at, f32x4.sub(ratings.values.lanes(first + at), f32x4.add(rowBiases.splat(row), others)));
      }
      addGatheredRows(targets, means, columns, count, rhs.row(row));
    }
  }
}

/** Replaces U with the upper triangle of (UᵀU)⁻¹, by way of `lower` = U⁻ᵀ. Returns the log-determinant of the result. */
function invertFactor(u: Floats, rank: i32, lower: Floats): f64 {
  const stride = padded(rank);
  let logs: f64 = 0,
    product: f64 = 1;
  Row.clear(lower, stride * stride);
  for (let j = 0; j < rank; j++) {
    const row = lower.from(j * stride),
      pivot = u[j * stride + j];
    row[j] = 1;
    for (let l = 0; l <= j; l += 4) {
      let lanes = row.lanes(l);
      for (let k = l; k < j; k++)
        lanes = Lanes.subtractProduct(lanes, u.splat(k * stride + j), lower.lanes(k * stride + l));
      row.setLanes(l, f32x4.div(lanes, f32x4.splat(pivot)));
    }
    product *= pivot;
    // Eight roots of f32 values cannot overflow an f64.
    if ((j & 7) == 7 || j == rank - 1) {
      logs += Math.log(product);
      product = 1;
    }
  }
  Row.flushTiny(lower, stride * stride);
  Row.clear(u, stride * stride);
  addUpperGram(lower, rank, stride, u);
  return -2 * logs;
}

/**
 * covariance = (prior + noisePrecision · moments)⁻¹ and mean = covariance · (prior · prior mean + noisePrecision ·
 * rhs). `prior` has both triangles. A row that is not positive definite gets a log-determinant of NaN.
 */
export function solveGaussians(
  begin: i32,
  end: i32,
  moments: Matrix,
  rhs: Matrix,
  noisePrecision: f32,
  prior: Matrix,
  priorMeans: Matrix | null,
  means: Matrix,
  covariances: Matrix,
  logDeterminants: Doubles,
  scratch: Floats,
): void {
  const rank = means.columns,
    stride = means.stride,
    square = scratch,
    spare = scratch.from(stride * stride + 4);
  for (let row = begin; row < end; row++) {
    Row.copy(square, prior.cells, stride * stride);
    for (let k = rank; k < stride; k++) square[k * stride + k] = 1;
    Packed.addToSquare(moments.row(row), noisePrecision, rank, square);
    if (!factorUpper(square, stride)) {
      logDeterminants[row] = NaN;
      continue;
    }
    Row.setScaled(spare, rhs.row(row), noisePrecision, stride);
    if (priorMeans) for (let k = 0; k < rank; k++) Row.addScaled(spare, prior.row(k), priorMeans.row(row)[k], stride);
    solveForward(square, stride, spare);
    solveBackward(square, stride, spare);
    Row.flushTiny(spare, stride);
    Row.copy(means.row(row), spare, stride);

    logDeterminants[row] = invertFactor(square, rank, spare);
    Packed.fromSquare(square, rank, spare);
    Row.flushTiny(spare, covariances.stride);
    Row.copy(covariances.row(row), spare, covariances.stride);
  }
}

/** One Gaussian x, laid out so that Var(x·z) = tr(Cov x · E zzᵀ) + x̄ᵀ(Cov z)x̄ takes two dots. */
class ProductVariance {
  @inline static prepare(means: Matrix, covariances: Matrix, row: i32, scratch: Floats): void {
    const rank = means.columns,
      size = covariances.columns,
      outer = scratch.from(covariances.stride);
    Packed.forTrace(covariances.row(row), rank, size, scratch);
    Packed.outer(means.row(row), rank, size, outer);
    Packed.forTrace(outer, rank, size, outer);
  }

  @inline static against(prepared: Floats, moment: Floats, covariance: Floats, width: i32): f32 {
    return Row.dot(prepared, moment, width) + Row.dot(prepared.from(width), covariance, width);
  }
}

/** variances[row] = Var(x·z) for this row of each side. It is linear in z's moments, so these may be sums. */
export function pairVariances(
  begin: i32,
  end: i32,
  means: Matrix,
  covariances: Matrix,
  otherMoments: Matrix,
  otherCovariances: Matrix,
  variances: Floats,
  scratch: Floats,
): void {
  for (let row = begin; row < end; row++) {
    ProductVariance.prepare(means, covariances, row, scratch);
    variances[row] = ProductVariance.against(
      scratch,
      otherMoments.row(row),
      otherCovariances.row(row),
      covariances.stride,
    );
  }
}

/** deviations[r][c] = scale · √(Var(x_r·z_c) + rowVariances[r] + columnVariances[c]). */
export function productDeviations(
  means: Matrix,
  covariances: Matrix,
  rowVariances: Floats,
  otherMoments: Matrix,
  otherCovariances: Matrix,
  columnVariances: Floats,
  scale: f32,
  deviations: Matrix,
  scratch: Floats,
): void {
  const width = covariances.stride;
  for (let row = 0; row < deviations.rows; row++) {
    const out = deviations.row(row);
    ProductVariance.prepare(means, covariances, row, scratch);
    for (let at = 0; at < deviations.columns; at++) {
      const variance = ProductVariance.against(scratch, otherMoments.row(at), otherCovariances.row(at), width);
      out[at] = scale * sqrt(max<f32>(0, variance) + rowVariances[row] + columnVariances[at]);
    }
  }
}

/** totals += every row, in f64. `totals` is as long as the stride. */
export function totalRows(matrix: Matrix, totals: Doubles): void {
  for (let row = 0; row < matrix.rows; row++) {
    for (let k = 0; k < matrix.stride; k += 4) {
      const lanes = matrix.row(row).lanes(k);
      totals.setLanes(k, f64x2.add(totals.lanes(k), Lanes.lowDoubles(lanes)));
      totals.setLanes(k + 2, f64x2.add(totals.lanes(k + 2), Lanes.highDoubles(lanes)));
    }
  }
}
