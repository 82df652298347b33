// The exact posterior of partly observed Gaussian vectors with covariance C. Each is a sparse row y, seen at places o.
// With G = (C[o,o] + noise · I)⁻¹ and α = Gy, its mean is C[:,o]α, and its second moment is C + C[:,o](ααᵀ − G)C[o,:].
import { DoubleRow } from '../../dense/double-row';
import { Region } from '../../dense/region';
import { factorRegion } from '../../dense/triangular';
import { Csr, DoubleMatrix, Doubles, Floats, Ints, padded } from '../../memory';

/** Doubles at the start of the scratch that hold a `Region`. */
const HEADER = 4;

/** Replaces U with both triangles of (UᵀU)⁻¹, from the last row up. */
function invertFactor(block: Doubles, size: i32, weights: Doubles): void {
  const stride = padded(size);
  for (let row = size - 1; row >= 0; row--) {
    const cells = block.from(row * stride),
      first = row & ~3,
      width = stride - first;
    const reciprocal = 1 / cells[row];
    for (let k = first; k < stride; k += 2) {
      weights.setLanes(k, f64x2.mul(cells.lanes(k), f64x2.splat(reciprocal)));
      cells.setLanes(k, f64x2.splat(0));
    }
    DoubleRow.subtractRows(
      cells.from(first),
      weights.from(row + 1),
      cells.from(stride + first),
      stride,
      size - row - 1,
      width,
    );
    cells[row] = reciprocal * reciprocal - DoubleRow.dot(weights.from(first), cells.from(first), width);
    for (let k = row + 1; k < size; k++) block[k * stride + row] = cells[k];
  }
}

/** Fills `block` with G. False if rounding has left the matrix without an inverse. */
function invertObserved(
  covariance: DoubleMatrix,
  noise: f64,
  places: Ints,
  size: i32,
  block: Doubles,
  scratch: Doubles,
): bool {
  const stride = padded(size);
  memory.fill(block.address(0), 0, (<usize>(size * stride)) << 3);
  for (let row = 0; row < size; row++) {
    const source = covariance.row(places[row]),
      target = block.from(row * stride);
    for (let k = row; k < size; k++) target[k] = source[places[k]];
    target[row] += noise;
  }
  const region = changetype<Region>(scratch);
  region.address = <u32>block.address(0);
  region.rows = region.columns = size;
  region.rowBytes = 8 * stride;
  region.cellBytes = 8;
  if (!factorRegion(region, 0)) return false;
  invertFactor(block, size, scratch.from(HEADER));
  return true;
}

/**
 * For each row: its mean, ααᵀ − G in `blocks` from starts[row], and the trace of that, or NaN where G does not exist.
 * `variances` gets the variance of each observed cell given the row's others, without the noise.
 * The scratch is 4 · (covariance.stride + 2) floats.
 */
export function conditionColumns(
  begin: i32,
  end: i32,
  observed: Csr,
  covariance: DoubleMatrix,
  noise: f64,
  means: DoubleMatrix,
  variances: Floats,
  blocks: Doubles,
  starts: Ints,
  traces: Doubles,
  scratch: Floats,
): void {
  const doubles = changetype<Doubles>(scratch),
    values = doubles.from(HEADER),
    alpha = values.from(covariance.stride);
  for (let row = begin; row < end; row++) {
    const first = observed.offsets[row],
      size = observed.offsets[row + 1] - first,
      stride = padded(size);
    const places = observed.indices.from(first),
      block = blocks.from(starts[row]);
    if (!invertObserved(covariance, noise, places, size, block, doubles)) {
      traces[row] = NaN;
      continue;
    }
    for (let k = 0; k < stride; k++) values[k] = k < size ? observed.values[first + k] : 0;
    for (let k = 0; k < stride; k++) alpha[k] = k < size ? DoubleRow.dot(block.from(k * stride), values, stride) : 0;

    memory.fill(means.row(row).address(0), 0, (<usize>means.stride) << 3);
    let trace: f64 = 0;
    for (let k = 0; k < size; k++) {
      const cells = block.from(k * stride);
      variances[first + k] = <f32>max(0, 1 / cells[k] - noise);
      DoubleRow.addScaled(means.row(row), covariance.row(places[k]), alpha[k], means.stride);
      DoubleRow.scale(cells, -1, stride);
      DoubleRow.addScaled(cells, alpha, alpha[k], stride);
      trace += cells[k];
    }
    traces[row] = trace;
  }
}

/**
 * Adds the blocks of rows `firstRow` up to `lastRow`, in that order, to these rows of the upper triangle of `total`.
 */
export function scatterBlocks(
  begin: i32,
  end: i32,
  observed: Csr,
  firstRow: i32,
  lastRow: i32,
  blocks: Doubles,
  starts: Ints,
  total: DoubleMatrix,
): void {
  for (let row = firstRow; row < lastRow; row++) {
    const places = observed.indices.from(observed.offsets[row]),
      size = observed.offsets[row + 1] - observed.offsets[row];
    for (let at = 0; at < size && places[at] < end; at++) {
      if (places[at] < begin) continue;
      const source = blocks.from(starts[row] + at * padded(size)),
        target = total.row(places[at]);
      for (let k = at; k < size; k++) target[places[k]] += source[k];
    }
  }
}
