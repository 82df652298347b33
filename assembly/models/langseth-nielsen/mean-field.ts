// Variational half-sweeps in which every scalar of "factors plus biases" has its own Gaussian posterior.
// A row reads only its ratings, its own means and the other side, so any block of rows can be updated anywhere.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Matrix, padded } from '../../memory';

/** The posterior means and variances of some users, or of some items. */
@unmanaged
export class Marginals {
  means!: Matrix;
  /** Diagonal, wherever these kernels read it. */
  covariances!: Matrix;
  biases!: Floats;
  biasVariances!: Floats;
}

/** What a row's update is conditioned on, besides the other side. Factors have prior mean zero. */
@unmanaged
export class FieldPrior {
  /** One for each factor. */
  precisions!: Floats;
  biasMean: f32 = 0;
  biasPrecision: f32 = 0;
  noisePrecision: f32 = 0;
}

/** Each row's two terms of the bound, after its update. */
@unmanaged
export class BoundTerms {
  /** The expected squared error of its ratings. */
  errors!: Doubles;
  /** The Kullback-Leibler divergence of its posterior from its prior. */
  divergences!: Doubles;
}

/** Floats of scratch for rows of up to `longest` ratings: the residuals, and four factors of every partner. */
export function meanFieldScratch(longest: i32): i32 {
  return 5 * padded(longest);
}

function scalarDivergence(offset: f64, variance: f64, precision: f64): f64 {
  return 0.5 * (precision * (variance + offset * offset) - 1 - Math.log(precision * variance));
}

function sumOfSquares(values: Floats, width: i32): f64 {
  let total = f64x2.splat(0);
  for (let at = 0; at < width; at += 4)
    total = Lanes.addToDoubles(total, f32x4.mul(values.lanes(at), values.lanes(at)));
  return Lanes.sumDoubles(total);
}

/**
 * Updates a row's bias, and leaves its residuals at the posterior means in `residuals`, padded with zeros.
 * Starts the row's terms of the bound with what the biases add.
 */
function updateBias(
  row: i32,
  ratings: Csr,
  fixed: Marginals,
  prior: FieldPrior,
  own: Marginals,
  terms: BoundTerms,
  residuals: Floats,
): void {
  const first = ratings.offsets[row],
    count = ratings.offsets[row + 1] - first,
    factors = own.means.row(row),
    partners = fixed.means;
  let total = f64x2.splat(0),
    spread = total;
  for (let at = 0; at < count; at += 4) {
    const valid = Lanes.first(count - at),
      columns = v128.and(ratings.indices.lanes(first + at), valid);
    const products = Row.dots(
      factors,
      partners.row(i32x4.extract_lane(columns, 0)),
      partners.row(i32x4.extract_lane(columns, 1)),
      partners.row(i32x4.extract_lane(columns, 2)),
      partners.row(i32x4.extract_lane(columns, 3)),
      partners.stride,
    );
    const rest = f32x4.sub(f32x4.sub(ratings.values.lanes(first + at), fixed.biases.gather(columns)), products);
    residuals.setLanes(at, rest);
    total = Lanes.addToDoubles(total, v128.and(rest, valid));
    spread = Lanes.addToDoubles(spread, v128.and(fixed.biasVariances.gather(columns), valid));
  }
  const noise: f64 = prior.noisePrecision,
    precision: f64 = prior.biasPrecision;
  const variance = 1 / (precision + noise * count),
    bias = <f32>(variance * (precision * prior.biasMean + noise * Lanes.sumDoubles(total)));
  for (let at = 0; at < count; at += 4)
    residuals.setLanes(at, v128.and(f32x4.sub(residuals.lanes(at), f32x4.splat(bias)), Lanes.first(count - at)));
  own.biases[row] = bias;
  own.biasVariances[row] = <f32>variance;
  terms.errors[row] = variance * count + Lanes.sumDoubles(spread);
  terms.divergences[row] = scalarDivergence(bias - prior.biasMean, variance, precision);
}

/**
 * Lays four columns of a row's partners out as four strips, each padded with zeros.
 * Returns the sums of their variances, one column to a lane.
 */
function gatherStrips(ratings: Csr, first: i32, count: i32, fixed: Marginals, column: i32, strips: Floats): v128 {
  const width = padded(count),
    stride = fixed.means.stride,
    means = fixed.means.cells.from(column),
    variances = fixed.covariances.cells.from(column),
    indices = ratings.indices.from(first);
  let spread = Lanes.zero(),
    at = 0;
  for (; at + 4 <= count; at += 4) {
    const p = indices[at] * stride,
      q = indices[at + 1] * stride,
      r = indices[at + 2] * stride,
      s = indices[at + 3] * stride;
    const a = means.lanes(p),
      b = means.lanes(q),
      c = means.lanes(r),
      d = means.lanes(s);
    const lowAb = v128.shuffle<f32>(a, b, 0, 4, 1, 5),
      highAb = v128.shuffle<f32>(a, b, 2, 6, 3, 7),
      lowCd = v128.shuffle<f32>(c, d, 0, 4, 1, 5),
      highCd = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
    strips.setLanes(at, v128.shuffle<f64>(lowAb, lowCd, 0, 2));
    strips.setLanes(width + at, v128.shuffle<f64>(lowAb, lowCd, 1, 3));
    strips.setLanes(2 * width + at, v128.shuffle<f64>(highAb, highCd, 0, 2));
    strips.setLanes(3 * width + at, v128.shuffle<f64>(highAb, highCd, 1, 3));
    spread = f32x4.add(
      spread,
      f32x4.add(f32x4.add(variances.lanes(p), variances.lanes(q)), f32x4.add(variances.lanes(r), variances.lanes(s))),
    );
  }
  for (; at < width; at++) {
    const start = at < count ? indices[at] * stride : 0;
    for (let lane = 0; lane < 4; lane++) strips[lane * width + at] = at < count ? means[start + lane] : 0;
    if (at < count) spread = f32x4.add(spread, variances.lanes(start));
  }
  return spread;
}

/** Updates each row's bias and then its factors, one at a time, correcting the residuals after each. */
export function updateMeanFieldRows(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixed: Marginals,
  prior: FieldPrior,
  own: Marginals,
  terms: BoundTerms,
  scratch: Floats,
): void {
  const rank = own.means.columns,
    noise: f64 = prior.noisePrecision,
    residuals = scratch;
  for (let row = begin; row < end; row++) {
    const first = ratings.offsets[row],
      count = ratings.offsets[row + 1] - first,
      width = padded(count);
    const factors = own.means.row(row),
      strips = scratch.from(width);
    updateBias(row, ratings, fixed, prior, own, terms, residuals);
    let spreads = Lanes.zero(),
      error: f64 = 0,
      divergence: f64 = 0;
    for (let k = 0; k < rank; k++) {
      if (k % 4 == 0) spreads = gatherStrips(ratings, first, count, fixed, k, strips);
      const strip = strips.from((k % 4) * width),
        spread: f64 = f32x4.extract_lane(spreads, 0);
      spreads = v128.shuffle<f32>(spreads, spreads, 1, 2, 3, 0);
      let squares = Lanes.zero(),
        rhs = squares;
      for (let at = 0; at < width; at += 4) {
        const partners = strip.lanes(at);
        squares = Lanes.addProduct(squares, partners, partners);
        rhs = Lanes.addProduct(rhs, partners, residuals.lanes(at));
      }
      const square: f64 = Lanes.sum(squares),
        precision: f64 = prior.precisions[k];
      const variance = 1 / (precision + noise * (square + spread)),
        exact = noise * variance * (Lanes.sum(rhs) + square * factors[k]);
      // A factor that the data do not support shrinks without limit, and would make denormal products.
      const mean = abs(exact) < 1e-12 ? 0 : exact;
      Row.addScaled(residuals, strip, factors[k] - <f32>mean, width);
      factors[k] = <f32>mean;
      own.covariances.row(row)[k] = <f32>variance;
      error += variance * (square + spread) + mean * mean * spread;
      divergence += scalarDivergence(mean, variance, precision);
    }
    terms.errors[row] += error + sumOfSquares(residuals, width);
    terms.divergences[row] += divergence;
  }
}

/** The bias step of `updateMeanFieldRows` alone, for factors that are updated as whole vectors. */
export function updateBiasRows(
  begin: i32,
  end: i32,
  ratings: Csr,
  fixed: Marginals,
  prior: FieldPrior,
  own: Marginals,
  terms: BoundTerms,
  scratch: Floats,
): void {
  for (let row = begin; row < end; row++) updateBias(row, ratings, fixed, prior, own, terms, scratch);
}

/** Adds to the bound what a vector with a packed covariance and the prior N(0, I / precision) brings. */
export function addVectorTerms(
  begin: i32,
  end: i32,
  means: Matrix,
  covariances: Matrix,
  logDeterminants: Doubles,
  productVariances: Floats,
  precision: f64,
  terms: BoundTerms,
): void {
  const rank = means.columns,
    constant = rank * (1 + Math.log(precision));
  for (let row = begin; row < end; row++) {
    let moment = sumOfSquares(means.row(row), means.stride);
    for (let k = 0, at = 0; k < rank; at += rank - k, k++) moment += covariances.row(row)[at];
    terms.errors[row] += productVariances[row];
    terms.divergences[row] += 0.5 * (precision * moment - constant - logDeterminants[row]);
  }
}
