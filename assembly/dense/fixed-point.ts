// Matrix products in 16-bit integers. One instruction multiplies eight cells and adds them in pairs, so a product takes
// half the instructions of one in floats, and is exact but for the rounding of its operands.
// A word holds two cells that are neighbours along the depth of the product. Strides count words.
import { bytes, Floats, Ints } from '../memory';
import { Lanes } from '../lanes';

/** Adding this rounds to a whole number, which is then the distance between the two floats' bits. */
const ROUNDER: f32 = 12582912;

/**
 * Rounds scale · source, two rows at a time, into two layouts. In `across`, with half the source's stride, a word holds
 * neighbouring columns. In `down`, with half its rows, a word holds neighbouring rows.
 */
export function roundToWords(
  source: Floats,
  stride: i32,
  rows: i32,
  columns: i32,
  scale: f32,
  across: Ints,
  down: Ints,
): void {
  const scales = f32x4.splat(scale),
    rowBytes = bytes(stride);
  for (let row = 0; row < rows; row += 2) {
    let from = source.address(row * stride),
      narrow = across.address((row >> 1) * stride),
      paired = down.address((row >> 1) * stride);
    for (const end = from + bytes(columns); from != end; from += 16, narrow += 8, paired += 16) {
      const top = Words.round(scales, v128.load(from)),
        bottom = Words.round(scales, v128.load(from + rowBytes));
      const both = i16x8.narrow_i32x4_s(top, bottom);
      v128.store64_lane(narrow, both, 0);
      v128.store64_lane(narrow + (rowBytes >> 1), both, 1);
      v128.store(paired, v128.shuffle<i16>(both, both, 0, 4, 1, 5, 2, 6, 3, 7));
    }
  }
}

export class Words {
  /** scales · values, as whole numbers. */
  @inline static round(scales: v128, values: v128): v128 {
    return i32x4.sub(Lanes.addProduct(f32x4.splat(ROUNDER), scales, values), f32x4.splat(ROUNDER));
  }

  @inline static addDot(sum: v128, a: v128, b: v128): v128 {
    return i32x4.add(sum, i32x4.dot_i16x8_s(a, b));
  }

  @inline static put(at: usize, base: usize, scales: v128, left: v128, right: v128, isWhole: bool): void {
    v128.store(at, Lanes.addProduct(v128.load(base), scales, f32x4.convert_i32x4_s(left)));
    if (isWhole) v128.store(at, Lanes.addProduct(v128.load(base, 16), scales, f32x4.convert_i32x4_s(right)), 16);
  }
}

/**
 * c[r][j] = base[r][j] + scale · Σₖ a[r · aRow + k · aStep] · b[k][j], for four rows r and `depth` words k. With a
 * `baseStride` of zero all rows have one base. The caller's scales must keep the sums below 2³¹.
 */
export function multiplyWords(
  a: Ints,
  aRow: i32,
  aStep: i32,
  b: Ints,
  bStride: i32,
  depth: i32,
  scale: f32,
  base: Floats,
  baseStride: i32,
  c: Floats,
  cStride: i32,
  columns: i32,
): void {
  const next = bytes(aRow),
    aEnd = a.address(depth * aStep);
  for (let column = 0; column < columns; column += 8) {
    let left0 = Lanes.zero(),
      left1 = left0,
      left2 = left0,
      left3 = left0;
    let right0 = left0,
      right1 = left0,
      right2 = left0,
      right3 = left0;
    let aAt = a.address(0),
      bAt = b.address(column);
    do {
      const left = v128.load(bAt),
        right = v128.load(bAt, 16);
      let word = v128.load32_splat(aAt);
      left0 = Words.addDot(left0, word, left);
      right0 = Words.addDot(right0, word, right);
      word = v128.load32_splat(aAt + next);
      left1 = Words.addDot(left1, word, left);
      right1 = Words.addDot(right1, word, right);
      word = v128.load32_splat(aAt + 2 * next);
      left2 = Words.addDot(left2, word, left);
      right2 = Words.addDot(right2, word, right);
      word = v128.load32_splat(aAt + 3 * next);
      left3 = Words.addDot(left3, word, left);
      right3 = Words.addDot(right3, word, right);
      aAt += bytes(aStep);
      bAt += bytes(bStride);
    } while (aAt != aEnd);
    const scales = f32x4.splat(scale),
      isWhole = column + 8 <= columns;
    Words.put(c.address(column), base.address(column), scales, left0, right0, isWhole);
    Words.put(c.address(cStride + column), base.address(baseStride + column), scales, left1, right1, isWhole);
    Words.put(c.address(2 * cStride + column), base.address(2 * baseStride + column), scales, left2, right2, isWhole);
    Words.put(c.address(3 * cStride + column), base.address(3 * baseStride + column), scales, left3, right3, isWhole);
  }
}
