// Tables with a column for each class. Probabilities have floors, so that no product of three is zero or denormal.
import { Lanes } from '../../lanes';
import { Floats, Matrix } from '../../memory';
import { Elementary } from '../../special/elementary';

/** A class with less mass than this on a column keeps the emission that it had. */
export const LEAST_MASS: f32 = 1e-30;

export class Probabilities {
  @inline static floored(chances: v128): v128 {
    return f32x4.pmax(chances, f32x4.splat(1e-9));
  }

  /** P(column | class), from the column's mass and the mass of all columns. Without totals it is one. */
  @inline static choice(support: Floats, totals: Floats | null, k: i32): v128 {
    if (!totals) return f32x4.splat(1);
    const share = f32x4.div(support.lanes(k), f32x4.pmax(totals.lanes(k), f32x4.splat(LEAST_MASS)));
    return f32x4.pmax(share, f32x4.splat(1e-12));
  }

  /** chances^β, with zeros in the lanes past `count`. */
  @inline static tempered(chances: v128, beta: f32, count: i32): v128 {
    const power = beta == 1 ? chances : Elementary.exp(f32x4.mul(f32x4.splat(beta), Elementary.logOfNormal(chances)));
    return v128.and(power, Lanes.first(count));
  }
}

/**
 * The M-step of the mixing weights: each row's masses, plus a pseudo-count, over their sum. An empty row is uniform.
 */
export function fitMixing(begin: i32, end: i32, masses: Matrix, prior: f32, mixing: Matrix, totals: Floats): void {
  const classes = mixing.columns;
  for (let row = begin; row < end; row++) {
    const mass = masses.row(row),
      own = mixing.row(row);
    let sum = Lanes.zero();
    for (let k = 0; k < classes; k += 4) sum = f32x4.add(sum, v128.and(mass.lanes(k), Lanes.first(classes - k)));
    const total = Lanes.sum(sum),
      added: f32 = total > 0 ? prior : 1,
      divisor = f32x4.splat(total + <f32>classes * added);
    for (let k = 0; k < classes; k += 4) {
      const share = f32x4.div(f32x4.add(mass.lanes(k), f32x4.splat(added)), divisor);
      own.setLanes(k, v128.and(Probabilities.floored(share), Lanes.first(classes - k)));
    }
    totals[row] = total;
  }
}

export function temperMixing(begin: i32, end: i32, mixing: Matrix, beta: f32, tempered: Matrix): void {
  const classes = mixing.columns;
  for (let row = begin; row < end; row++) {
    for (let k = 0; k < classes; k += 4)
      tempered.row(row).setLanes(k, Probabilities.tempered(mixing.row(row).lanes(k), beta, classes - k));
  }
}

/** The sum of the logarithms of all cells, which must be positive. */
export function sumCellLogs(table: Matrix): f64 {
  let sum = f64x2.splat(0);
  for (let row = 0; row < table.rows; row++) {
    for (let k = 0; k < table.columns; k += 4) {
      const logs = Elementary.logOfNormal(table.row(row).lanes(k));
      sum = Lanes.addToDoubles(sum, v128.and(logs, Lanes.first(table.columns - k)));
    }
  }
  return Lanes.sumDoubles(sum);
}
