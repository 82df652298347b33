// The E-step of pLSA, fused with the sums of its M-step, so that no entry's posterior outlives the entry.
// A row mixes the classes, and a column emits a value for each class.
import { Lanes } from '../../lanes';
import { Doubles, Floats, Ints, Matrix } from '../../memory';
import { Elementary } from '../../special/elementary';
import { Grid, RECORD_WORDS } from '../common/grid';

/**
 * The least exponent of a density ratio. It is negligible beside the floor of a mixing weight, and avoids denormals.
 */
const LEAST_POWER: f32 = -58;
/** Adding this rounds a small float to a whole number, which is then in its lowest bits. */
const ROUNDER: f32 = 12582912;
const LN2 = Mathf.LN2;

class Power {
  /** 2ˣ for x from `LEAST_POWER` to 0, to 3 parts in a million. It has half the work of `Elementary.exp`. */
  @inline static ofTwo(x: v128): v128 {
    const rounded = f32x4.add(x, f32x4.splat(ROUNDER)),
      rest = f32x4.sub(x, f32x4.sub(rounded, f32x4.splat(ROUNDER)));
    let series = Elementary.horner(
      f32x4.splat((LN2 * LN2 * LN2 * LN2 * LN2) / 120),
      rest,
      (LN2 * LN2 * LN2 * LN2) / 24,
    );
    series = Elementary.horner(Elementary.horner(series, rest, (LN2 * LN2 * LN2) / 6), rest, (LN2 * LN2) / 2);
    series = Elementary.horner(Elementary.horner(series, rest, LN2), rest, 1);
    return i32x4.add(series, i32x4.shl(rounded, 23));
  }
}

@unmanaged
export class Expectation {
  /** P(class | row) to the power β. */
  mixing!: Matrix;
  /** `slots` rows for each column, from `temperChances` or `temperGaussians`. */
  emissions!: Matrix;
  /** Gathers each row's posteriors. */
  masses!: Matrix;
  /** Laid out as `emissions`. It gathers the posteriors by level, or their moments about the Gaussians' means. */
  tallies!: Matrix;
  slots: i32 = 0;
  /** What a value is: 0 a count, 1 a level, 2 a draw from a Gaussian. */
  emission: i32 = 0;
  /** An entry weighs the product of these two, times its count. */
  rowWeights!: Floats;
  columnWeights!: Floats;
  /** For each row block, Σ weight · log Σ (mixing · emission)^β. */
  objectives!: Doubles;
}

function expectDiscrete(records: Ints, count: i32, step: Expectation, joint: Floats): f64 {
  const width = step.mixing.stride,
    counted = step.emission == 0;
  let objective: f64 = 0;
  for (let at = 0; at < count; at++) {
    const record = records.from(at * RECORD_WORDS),
      row = record[0],
      column = record[1],
      value = reinterpret<f32>(record[2]);
    const slot = counted ? column : column * step.slots + <i32>value;
    const weight = step.rowWeights[row] * step.columnWeights[column] * (counted ? value : 1);
    const mixing = step.mixing.row(row),
      emission = step.emissions.row(slot),
      mass = step.masses.row(row),
      tally = step.tallies.row(slot);
    let sum = Lanes.zero();
    for (let k = 0; k < width; k += 4) {
      const product = f32x4.mul(mixing.lanes(k), emission.lanes(k));
      joint.setLanes(k, product);
      sum = f32x4.add(sum, product);
    }
    const total = Lanes.total(sum),
      scale = f32x4.div(f32x4.splat(weight), total);
    for (let k = 0; k < width; k += 4) {
      const posterior = f32x4.mul(joint.lanes(k), scale);
      mass.setLanes(k, f32x4.add(mass.lanes(k), posterior));
      tally.setLanes(k, f32x4.add(tally.lanes(k), posterior));
    }
    objective += <f64>weight * Math.log(f32x4.extract_lane(total, 0));
  }
  return objective;
}

function expectGaussian(records: Ints, count: i32, step: Expectation, joint: Floats): f64 {
  const width = step.mixing.stride;
  let objective: f64 = 0;
  for (let at = 0; at < count; at++) {
    const record = records.from(at * RECORD_WORDS),
      row = record[0],
      column = record[1],
      value = i32x4.splat(record[2]);
    const weight = step.rowWeights[row] * step.columnWeights[column];
    const mixing = step.mixing.row(row),
      heights = step.emissions.row(3 * column),
      means = heights.from(width),
      curvatures = means.from(width);
    let top = f32x4.splat(-Infinity);
    for (let k = 0; k < width; k += 4) {
      const gap = f32x4.sub(value, means.lanes(k)),
        density = Lanes.subtractProduct(heights.lanes(k), curvatures.lanes(k), f32x4.mul(gap, gap));
      joint.setLanes(k, density);
      top = f32x4.pmax(top, density);
    }
    top = f32x4.pmax(top, v128.shuffle<f32>(top, top, 2, 3, 0, 1));
    top = f32x4.pmax(top, v128.shuffle<f32>(top, top, 1, 0, 3, 2));
    let sum = Lanes.zero();
    for (let k = 0; k < width; k += 4) {
      const ratio = Power.ofTwo(f32x4.pmax(f32x4.sub(joint.lanes(k), top), f32x4.splat(LEAST_POWER))),
        product = f32x4.mul(mixing.lanes(k), ratio);
      joint.setLanes(k, product);
      sum = f32x4.add(sum, product);
    }
    const total = Lanes.total(sum),
      scale = f32x4.div(f32x4.splat(weight), total);
    const mass = step.masses.row(row),
      tally = step.tallies.row(3 * column),
      firsts = tally.from(width),
      seconds = firsts.from(width);
    for (let k = 0; k < width; k += 4) {
      const posterior = f32x4.mul(joint.lanes(k), scale),
        gap = f32x4.sub(value, means.lanes(k)),
        weightedGap = f32x4.mul(posterior, gap);
      mass.setLanes(k, f32x4.add(mass.lanes(k), posterior));
      tally.setLanes(k, f32x4.add(tally.lanes(k), posterior));
      firsts.setLanes(k, f32x4.add(firsts.lanes(k), weightedGap));
      seconds.setLanes(k, Lanes.addProduct(seconds.lanes(k), weightedGap, gap));
    }
    objective += <f64>weight * (Math.log(f32x4.extract_lane(total, 0)) + Math.LN2 * f32x4.extract_lane(top, 0));
  }
  return objective;
}

/** One round of the grid for these row blocks. The scratch holds one padded row of classes. */
export function expectRound(begin: i32, end: i32, round: i32, grid: Grid, step: Expectation, scratch: Floats): void {
  for (let block = begin; block < end; block++) {
    const columnBlock = grid.columnBlock(block, round),
      records = grid.cell(block, columnBlock),
      count = grid.cellSize(block, columnBlock);
    step.objectives[block] +=
      step.emission == 2
        ? expectGaussian(records, count, step, scratch)
        : expectDiscrete(records, count, step, scratch);
  }
}
