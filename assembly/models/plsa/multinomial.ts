// Multinomial emissions: P(level | column, class), in `levels` rows for each column.
import { Lanes } from '../../lanes';
import { Floats, Matrix } from '../../memory';
import { LEAST_MASS, Probabilities } from './probabilities';

/** The M-step, with a pseudo-count for each level. `support` gets each column's mass. */
export function fitChances(
  begin: i32,
  end: i32,
  tallies: Matrix,
  levels: i32,
  prior: f32,
  support: Matrix,
  chances: Matrix | null,
): void {
  const classes = support.columns;
  for (let column = begin; column < end; column++) {
    const first = column * levels;
    for (let k = 0; k < classes; k += 4) {
      let mass = Lanes.zero();
      for (let slot = first; slot < first + levels; slot++) mass = f32x4.add(mass, tallies.row(slot).lanes(k));
      support.row(column).setLanes(k, mass);
      if (!chances) continue;
      const divisor = f32x4.add(mass, f32x4.splat(<f32>levels * prior)),
        changed = v128.and(f32x4.gt(divisor, f32x4.splat(LEAST_MASS)), Lanes.first(classes - k));
      for (let slot = first; slot < first + levels; slot++) {
        const share = f32x4.div(f32x4.add(tallies.row(slot).lanes(k), f32x4.splat(prior)), divisor),
          own = chances.row(slot);
        own.setLanes(k, v128.bitselect(Probabilities.floored(share), own.lanes(k), changed));
      }
    }
  }
}

/** emissions = (P(level | column, class) · P(column | class))^β. Without `chances` or `totals`, that factor is one. */
export function temperChances(
  begin: i32,
  end: i32,
  chances: Matrix | null,
  levels: i32,
  support: Matrix,
  totals: Floats | null,
  beta: f32,
  emissions: Matrix,
): void {
  const classes = support.columns;
  for (let column = begin; column < end; column++) {
    for (let k = 0; k < classes; k += 4) {
      const choice = Probabilities.choice(support.row(column), totals, k);
      for (let slot = column * levels; slot < (column + 1) * levels; slot++) {
        const emission = chances ? f32x4.mul(choice, chances.row(slot).lanes(k)) : choice;
        emissions.row(slot).setLanes(k, Probabilities.tempered(emission, beta, classes - k));
      }
    }
  }
}

/** means = Σ P(level) · values[level], for each column and class. `variances` gets the spread about them. */
export function averageLevels(
  chances: Matrix,
  values: Floats,
  levels: i32,
  means: Matrix,
  variances: Matrix | null,
): void {
  for (let column = 0; column < means.rows; column++) {
    const first = column * levels;
    for (let k = 0; k < means.stride; k += 4) {
      let mean = Lanes.zero(),
        variance = mean;
      for (let level = 0; level < levels; level++)
        mean = Lanes.addProduct(mean, chances.row(first + level).lanes(k), values.splat(level));
      means.row(column).setLanes(k, mean);
      if (!variances) continue;
      for (let level = 0; level < levels; level++) {
        const gap = f32x4.sub(values.splat(level), mean);
        variance = Lanes.addProduct(variance, chances.row(first + level).lanes(k), f32x4.mul(gap, gap));
      }
      variances.row(column).setLanes(k, variance);
    }
  }
}

/** Makes a value 0 if it is `reach` or more below the middle, `neutral` if it is nearer, and otherwise `high`. */
export function coarsenValues(values: Floats, count: i32, middle: f32, reach: f32, neutral: f32, high: f32): void {
  for (let at = 0; at < count; at += 4) {
    const gap = f32x4.sub(values.lanes(at), f32x4.splat(middle)),
      side = v128.and(f32x4.ge(gap, Lanes.zero()), f32x4.splat(high));
    const level = v128.bitselect(f32x4.splat(neutral), side, f32x4.lt(f32x4.abs(gap), f32x4.splat(reach)));
    values.setLanes(at, v128.bitselect(level, values.lanes(at), Lanes.first(count - at)));
  }
}
