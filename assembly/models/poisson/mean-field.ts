// Mean-field Poisson factorisation. A Gamma posterior is held as its shape and its mean.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Csr, Doubles, Floats, Matrix } from '../../memory';
import { addGatheredRows, gatherDots } from '../../sparse/gather';
import { Elementary } from '../../special/elementary';
import { GammaFunctions } from '../../special/gamma-functions';

/** Entries whose rows stay in the first-level cache between their dots and their sum. */
const CHUNK = 32;
/** Keeps a count divided by a product of two geometric means within f32. */
const LEAST_GEOMETRIC: f32 = 1e-12;

export function allocateCountsScratch(): i32 {
  return CHUNK;
}

/**
 * Shares each count x among the factors, as φ ∝ own[row] ⊙ other[column], without storing φ.
 * shapes[row] = priorShape + Σ x φ, and fits[row] = Σ x ln(own[row] · other[column]).
 */
export function allocateCounts(
  begin: i32,
  end: i32,
  counts: Csr,
  own: Matrix,
  other: Matrix,
  priorShape: f32,
  shapes: Matrix,
  fits: Doubles,
  weights: Floats,
): void {
  for (let row = begin; row < end; row++) {
    const factors = own.row(row),
      sums = shapes.row(row);
    let fit = f64x2.splat(0);
    Row.clear(sums, shapes.stride);
    for (let first = counts.offsets[row], last = counts.offsets[row + 1]; first < last; first += CHUNK) {
      const size = min(CHUNK, last - first),
        columns = counts.indices.from(first);
      gatherDots(factors, other, columns, size, weights);
      for (let at = 0; at < size; at += 4) {
        const valid = Lanes.first(size - at),
          values = v128.and(counts.values.lanes(first + at), valid),
          dots = v128.bitselect(weights.lanes(at), f32x4.splat(1), valid);
        fit = Lanes.addToDoubles(fit, f32x4.mul(values, Elementary.logOfNormal(dots)));
        weights.setLanes(at, f32x4.div(values, dots));
      }
      addGatheredRows(weights, other, columns, size, sums);
    }
    for (let k = 0; k < shapes.columns; k += 4) {
      const lanes = Lanes.addProduct(f32x4.splat(priorShape), factors.lanes(k), sums.lanes(k));
      sums.setLanes(k, v128.and(lanes, Lanes.first(shapes.columns - k)));
    }
    fits[row] = Lanes.sumDoubles(fit);
  }
}

/** geometric = exp E[ln β], and divergences[row] = Σ KL(posterior ‖ prior). */
export function describeGammas(
  begin: i32,
  end: i32,
  shapes: Matrix,
  means: Matrix,
  priorShape: f32,
  priorRate: f32,
  geometric: Matrix,
  divergences: Doubles,
): void {
  const one = f32x4.splat(1),
    shape0 = f32x4.splat(priorShape),
    rate0 = f32x4.splat(priorRate);
  const normalizer = Lanes.subtractProduct(GammaFunctions.logGamma(shape0), shape0, Elementary.log(rate0));
  for (let row = begin; row < end; row++) {
    let total = f64x2.splat(0);
    for (let k = 0; k < shapes.columns; k += 4) {
      const valid = Lanes.first(shapes.columns - k),
        shape = v128.bitselect(shapes.row(row).lanes(k), one, valid),
        mean = v128.bitselect(means.row(row).lanes(k), one, valid);
      const digamma = GammaFunctions.digamma(shape),
        expectedLog = f32x4.sub(digamma, Elementary.logOfNormal(f32x4.div(shape, mean)));
      const floored = f32x4.pmax(Elementary.exp(expectedLog), f32x4.splat(LEAST_GEOMETRIC));
      geometric.row(row).setLanes(k, v128.and(floored, valid));

      const own = f32x4.sub(f32x4.mul(shape, f32x4.sub(digamma, one)), GammaFunctions.logGamma(shape)),
        prior = Lanes.subtractProduct(Lanes.addProduct(normalizer, rate0, mean), shape0, expectedLog);
      total = Lanes.addToDoubles(total, v128.and(f32x4.add(own, prior), valid));
    }
    divergences[row] = Lanes.sumDoubles(total);
  }
}
