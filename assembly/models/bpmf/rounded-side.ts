// The normal equations of a Gibbs step, from the other side rounded to 13 bits. Products of such integers take half
// the instructions, and the rounding is far below the noise of ratings.
import { multiplyWords, Words } from '../../dense/fixed-point';
import { NormalEquations } from '../../dense/normal-equations';
import { Lanes } from '../../lanes';
import { bytes, Csr, Floats, Ints } from '../../memory';
import { WeightedSide } from '../common/residuals';

/** This many products of the largest cell add up to less than 2³¹. */
const PANEL_ENTRIES = 128;
const LARGEST_CELL: f32 = 4095;

/** √weight · (factors, 1) of each user or item. */
@unmanaged
export class RoundedSide {
  /** Two cells to a word, and `roundedRowWords` to a row. Starts zeroed. */
  words!: Ints;
  roots!: Floats;
  /** The value of a cell of one. */
  unit: f32 = 0;
}

/** Rows are padded to eight cells. */
export function roundedRowWords(size: i32): i32 {
  return ((size + 7) & ~7) >> 1;
}

/** In floats, beyond the system's own scratch. */
export function roundedPanelScratch(size: i32): i32 {
  return 2 * PANEL_ENTRIES + PANEL_ENTRIES * roundedRowWords(size) + 4;
}

/** Returns the unit. */
export function roundSide(side: WeightedSide, rounded: RoundedSide): f32 {
  const factors = side.factors,
    roots = rounded.roots;
  let largest = Lanes.zero();
  for (let row = 0; row < factors.rows; row++) {
    let own = f32x4.splat(1);
    for (let k = 0; k < factors.stride; k += 4) own = f32x4.pmax(own, f32x4.abs(factors.row(row).lanes(k)));
    roots[row] = sqrt(side.weights[row]);
    largest = f32x4.pmax(largest, f32x4.mul(own, roots.splat(row)));
  }
  const unit = Lanes.largest(largest) / LARGEST_CELL;
  for (let row = 0; row < factors.rows; row++) {
    const scale = roots[row] / unit,
      cells = rounded.words.address(row * roundedRowWords(factors.columns + 1));
    for (let k = 0; k < factors.stride; k += 4) {
      const whole = Words.round(f32x4.splat(scale), factors.row(row).lanes(k));
      v128.store64_lane(cells + 2 * <usize>k, i16x8.narrow_i32x4_s(whole, whole), 0);
    }
    store<i16>(cells + 2 * <usize>factors.columns, <i32>nearest(scale));
  }
  return (rounded.unit = unit);
}

/** Pairs the cells of two entries in each row of the panel, and adds Σ target · cells to `vector`. */
function gatherPairs(
  picked: Ints,
  targets: Ints,
  pairs: i32,
  width: i32,
  scale: f32,
  panel: Ints,
  vector: Floats,
): void {
  const step = bytes((width + 7) & ~7),
    scales = f32x4.splat(scale);
  for (let column = 0; column < width; column += 8) {
    let left = Lanes.zero(),
      right = left;
    const offset = 2 * <usize>column;
    for (let pair = 0, slot = panel.address(column); pair < pairs; pair++, slot += step) {
      const at = picked.address(2 * pair);
      const first = v128.load(<usize>load<u32>(at) + offset),
        second = v128.load(<usize>load<u32>(at, 4) + offset),
        target = v128.load32_splat(targets.address(pair));
      const low = v128.shuffle<i16>(first, second, 0, 8, 1, 9, 2, 10, 3, 11),
        high = v128.shuffle<i16>(first, second, 4, 12, 5, 13, 6, 14, 7, 15);
      v128.store(slot, low);
      v128.store(slot, high, 16);
      left = Words.addDot(left, target, low);
      right = Words.addDot(right, target, high);
    }
    Words.put(vector.address(column), vector.address(column), scales, left, right, column + 8 <= width);
  }
}

/** Adds one row's ratings to its system. */
export function addRoundedRatings(
  system: NormalEquations,
  ratings: Csr,
  row: i32,
  ownWeight: f32,
  biases: Floats,
  rounded: RoundedSide,
  scratch: Floats,
): void {
  const stride = system.stride,
    rowWords = roundedRowWords(system.size),
    roots = rounded.roots,
    unit = rounded.unit;
  const words = rounded.words,
    targets = scratch,
    picked = changetype<Ints>(targets.from(PANEL_ENTRIES)),
    panel = picked.from(PANEL_ENTRIES);
  for (let first = ratings.offsets[row], end = ratings.offsets[row + 1]; first < end; first += PANEL_ENTRIES) {
    const count = min(PANEL_ENTRIES, end - first),
      pairs = (count + 1) >> 1,
      columns = ratings.indices.from(first),
      values = ratings.values.from(first);
    targets.setLanes((count - 1) & ~3, Lanes.zero());
    for (let at = 0; at < count; at++) {
      const column = columns[at];
      picked[at] = <i32>words.address(column * rowWords);
      targets[at] = roots[column] * (values[at] - biases[column]);
    }
    // An odd entry is paired with the row of zeros that follows the last.
    if (count & 1) picked[count] = <i32>words.address(ratings.columns * rowWords);

    let largest = f32x4.splat(1e-10);
    for (let at = 0; at < count; at += 4) largest = f32x4.pmax(largest, f32x4.abs(targets.lanes(at)));
    const targetUnit = Lanes.largest(largest) / LARGEST_CELL;
    for (let at = 0; at < count; at += 4) {
      const whole = Words.round(f32x4.splat(1 / targetUnit), targets.lanes(at));
      v128.store64_lane(targets.address(at >> 1), i16x8.narrow_i32x4_s(whole, whole), 0);
    }
    gatherPairs(picked, changetype<Ints>(targets), pairs, stride, ownWeight * unit * targetUnit, panel, system.vector);
    for (let k = 0; k < stride; k += 4) {
      const cells = panel.from(k),
        sums = system.matrix.from(k * stride + k),
        scale = ownWeight * unit * unit;
      multiplyWords(cells, 1, 2 * rowWords, cells, 2 * rowWords, pairs, scale, sums, stride, sums, stride, stride - k);
    }
  }
}
