// Gaussian emissions: a mean and a variance for each column and class.
import { Lanes } from '../../lanes';
import { Csr, Floats, Matrix } from '../../memory';
import { Elementary, storeFirst } from '../../special/elementary';
import { LEAST_MASS, Probabilities } from './probabilities';

const TWO_PI: f32 = 2 * Mathf.PI;

/** The M-step. The tallies are moments about the old means, so that f32 loses nothing to cancellation. */
export function fitGaussians(
  begin: i32,
  end: i32,
  tallies: Matrix,
  leastVariance: f32,
  support: Matrix,
  means: Matrix,
  variances: Matrix,
): void {
  for (let column = begin; column < end; column++) {
    const mean = means.row(column),
      variance = variances.row(column);
    for (let k = 0; k < support.stride; k += 4) {
      const mass = tallies.row(3 * column).lanes(k),
        changed = f32x4.gt(mass, f32x4.splat(LEAST_MASS)),
        shift = f32x4.div(tallies.row(3 * column + 1).lanes(k), mass),
        spread = Lanes.subtractProduct(f32x4.div(tallies.row(3 * column + 2).lanes(k), mass), shift, shift);
      support.row(column).setLanes(k, mass);
      mean.setLanes(k, f32x4.add(mean.lanes(k), v128.and(shift, changed)));
      variance.setLanes(k, v128.bitselect(f32x4.pmax(spread, f32x4.splat(leastVariance)), variance.lanes(k), changed));
    }
  }
}

/** Three rows for each column, such that β · log₂ emission = height − curvature · (value − mean)². */
export function temperGaussians(
  begin: i32,
  end: i32,
  means: Matrix,
  variances: Matrix,
  support: Matrix,
  totals: Floats | null,
  beta: f32,
  emissions: Matrix,
): void {
  const classes = support.columns,
    factor = beta * Mathf.LOG2E;
  for (let column = begin; column < end; column++) {
    for (let k = 0; k < classes; k += 4) {
      const real = Lanes.first(classes - k),
        variance = v128.bitselect(variances.row(column).lanes(k), f32x4.splat(1), real),
        choice = Probabilities.choice(support.row(column), totals, k);
      const peak = f32x4.div(choice, f32x4.sqrt(f32x4.mul(f32x4.splat(TWO_PI), variance))),
        height = f32x4.mul(f32x4.splat(factor), Elementary.logOfNormal(peak));
      emissions.row(3 * column).setLanes(k, v128.bitselect(height, f32x4.splat(-Infinity), real));
      emissions.row(3 * column + 1).setLanes(k, means.row(column).lanes(k));
      emissions.row(3 * column + 2).setLanes(k, f32x4.div(f32x4.splat(factor / 2), variance));
    }
  }
}

/** gains = E max(value − threshold, 0), with the normal tail of Abramowitz and Stegun, 26.2.17. */
export function gaussianGains(
  begin: i32,
  end: i32,
  means: Matrix,
  variances: Matrix,
  threshold: f32,
  gains: Matrix,
): void {
  const one = f32x4.splat(1);
  for (let column = begin; column < end; column++) {
    for (let k = 0; k < means.columns; k += 4) {
      const gap = f32x4.sub(means.row(column).lanes(k), f32x4.splat(threshold)),
        deviation = f32x4.sqrt(variances.row(column).lanes(k)),
        distance = f32x4.pmin(f32x4.div(f32x4.abs(gap), deviation), f32x4.splat(5));
      const density = f32x4.mul(
        f32x4.splat(1 / Mathf.sqrt(TWO_PI)),
        Elementary.exp(f32x4.mul(f32x4.splat(-0.5), f32x4.mul(distance, distance))),
      );
      const t = f32x4.div(one, Lanes.addProduct(one, distance, f32x4.splat(0.2316419)));
      let series = Elementary.horner(Elementary.horner(f32x4.splat(1.330274429), t, -1.821255978), t, 1.781477937);
      series = f32x4.mul(Elementary.horner(Elementary.horner(series, t, -0.356563782), t, 0.31938153), t);
      const tail = f32x4.mul(density, Lanes.subtractProduct(one, distance, series)),
        gain = Lanes.addProduct(f32x4.pmax(gap, Lanes.zero()), deviation, tail);
      gains.row(column).setLanes(k, v128.and(gain, Lanes.first(means.columns - k)));
    }
  }
}

/**
 * Standardises each row of values whose overall variance is one. A row's variance is smoothed towards that by
 * `smoothing` values. A row without spread keeps a deviation of one.
 */
export function standardizeRows(matrix: Csr, smoothing: f32, means: Floats, deviations: Floats): void {
  const values = matrix.values;
  for (let row = 0; row < matrix.rows; row++) {
    const first = matrix.offsets[row],
      end = matrix.offsets[row + 1];
    let sum = f64x2.splat(0),
      squares = sum;
    for (let at = first; at < end; at += 4)
      sum = Lanes.addToDoubles(sum, v128.and(values.lanes(at), Lanes.first(end - at)));
    const mean = f32x4.splat(<f32>(Lanes.sumDoubles(sum) / max(end - first, 1)));
    for (let at = first; at < end; at += 4) {
      const gaps = v128.and(f32x4.sub(values.lanes(at), mean), Lanes.first(end - at));
      squares = Lanes.addToDoubles(squares, f32x4.mul(gaps, gaps));
    }
    const variance = (Lanes.sumDoubles(squares) + smoothing) / (<f64>(end - first) + smoothing),
      deviation: f32 = variance > 1e-12 ? <f32>Math.sqrt(variance) : 1;
    for (let at = first; at < end; at += 4)
      storeFirst(values, at, end, f32x4.div(f32x4.sub(values.lanes(at), mean), f32x4.splat(deviation)));
    means[row] = f32x4.extract_lane(mean, 0);
    deviations[row] = deviation;
  }
}
