// Answers from a fitted pLSA. Tables have a last row, or last `slots` rows, for a column that is unknown.
import { Row } from '../../dense/row';
import { Lanes } from '../../lanes';
import { Floats, Ints, Matrix } from '../../memory';
import { Probabilities } from './probabilities';

/**
 * Makes the last column's rows the average of the others, weighted in each class by its support, and copies them to
 * every column without support. For a table of variances, `means` adds the spread of the pooled means.
 */
export function poolColumns(table: Matrix, slots: i32, support: Matrix, totals: Floats, means: Matrix | null): void {
  const last = support.rows - 1,
    width = table.stride,
    pooled = table.row(last * slots);
  Row.clear(pooled, slots * width);
  for (let column = 0; column < last; column++) {
    for (let k = 0; k < width; k += 4) {
      const share = Probabilities.choice(support.row(column), totals, k),
        gap = means ? f32x4.sub(means.row(column).lanes(k), means.row(last).lanes(k)) : Lanes.zero();
      for (let at = k; at < slots * width; at += width) {
        const value = Lanes.addProduct(table.row(column * slots).lanes(at), gap, gap);
        pooled.setLanes(at, Lanes.addProduct(pooled.lanes(at), share, value));
      }
    }
  }
  for (let column = 0; column < last; column++) {
    let mass = Lanes.zero();
    for (let k = 0; k < width; k += 4) mass = v128.or(mass, support.row(column).lanes(k));
    if (!v128.any_true(mass)) Row.copy(table.row(column * slots), pooled, slots * width);
  }
}

/** Multiplies these columns' rows of `table` by P(column | class). */
export function weighByChoice(begin: i32, end: i32, support: Matrix, totals: Floats, table: Matrix): void {
  for (let column = begin; column < end; column++) {
    const own = table.row(column);
    for (let k = 0; k < table.stride; k += 4)
      own.setLanes(k, f32x4.mul(own.lanes(k), Probabilities.choice(support.row(column), totals, k)));
  }
}

/**
 * Row p of `weights` gets P(class | rows[p], columns[p]) before the value is seen. Without `totals`, the column is
 * ignored.
 */
export function weighClasses(
  mixing: Matrix,
  rows: Ints,
  support: Matrix,
  totals: Floats | null,
  columns: Ints,
  weights: Matrix,
): void {
  const width = weights.stride;
  for (let pair = 0; pair < weights.rows; pair++) {
    const own = weights.row(pair);
    let sum = Lanes.zero();
    for (let k = 0; k < width; k += 4) {
      const choice = Probabilities.choice(support.row(columns[pair]), totals, k);
      own.setLanes(k, f32x4.mul(mixing.row(rows[pair]).lanes(k), choice));
      sum = f32x4.add(sum, own.lanes(k));
    }
    Row.setScaled(own, own, 1 / Lanes.sum(sum), width);
  }
}

/** The mean and the standard deviation of each pair's mixture, on the pair's own scale. */
export function mixMoments(
  weights: Matrix,
  columns: Ints,
  means: Matrix,
  variances: Matrix,
  offsets: Floats,
  scales: Floats,
  mixedMeans: Floats,
  mixedDeviations: Floats,
): void {
  for (let pair = 0; pair < weights.rows; pair++) {
    const own = weights.row(pair),
      centres = means.row(columns[pair]),
      spreads = variances.row(columns[pair]),
      mean = Row.dot(own, centres, weights.stride);
    let variance = Lanes.zero();
    for (let k = 0; k < weights.stride; k += 4) {
      const gap = f32x4.sub(centres.lanes(k), f32x4.splat(mean));
      variance = Lanes.addProduct(variance, own.lanes(k), Lanes.addProduct(spreads.lanes(k), gap, gap));
    }
    mixedMeans[pair] = offsets[pair] + scales[pair] * mean;
    mixedDeviations[pair] = scales[pair] * Mathf.sqrt(Lanes.sum(variance));
  }
}

/**
 * How far a class rates a column above what the class's and the column's averages lead one to expect, times
 * support / (support + shrinkage).
 */
export function classLifts(means: Matrix, support: Matrix, shrinkage: f32, lifts: Matrix): void {
  const usual = means.row(means.rows - 1),
    width = means.stride;
  for (let column = 0; column < lifts.rows; column++) {
    const own = lifts.row(column),
      masses = support.row(column);
    let total = Lanes.zero();
    for (let k = 0; k < width; k += 4) {
      own.setLanes(k, f32x4.sub(means.row(column).lanes(k), usual.lanes(k)));
      total = f32x4.add(total, masses.lanes(k));
    }
    const average = f32x4.splat(Row.dot(own, masses, width) / max<f32>(Lanes.sum(total), 1e-30));
    for (let k = 0; k < width; k += 4) {
      const weight = f32x4.div(masses.lanes(k), f32x4.add(masses.lanes(k), f32x4.splat(shrinkage)));
      own.setLanes(k, f32x4.mul(weight, f32x4.sub(own.lanes(k), average)));
    }
  }
}
