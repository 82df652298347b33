// The register tile behind GEMM, Gram and Cholesky.
import { Lanes } from '../lanes';
import { bytes, Floats } from '../memory';

/**
 * c[r][j] += sign · Σₖ a[r·aRow + k·aDepth] · b[k·bStride + j], for four rows r and `width` columns j.
 * Eight accumulators, two vectors of b and one broadcast fit the sixteen registers of x86-64.
 */
class Tile {
  @inline static strip(
    a: Floats,
    aRow: i32,
    aDepth: i32,
    b: Floats,
    bStride: i32,
    depth: i32,
    c: Floats,
    cStride: i32,
    width: i32,
    sign: f32,
  ): void {
    const row = bytes(aRow),
      aStep = bytes(aDepth),
      bStep = bytes(bStride);
    const aEnd = a.address(depth * aDepth);
    let column = 0;
    for (; column + 8 <= width; column += 8) {
      let left0 = Lanes.zero(),
        left1 = left0,
        left2 = left0,
        left3 = left0;
      let right0 = left0,
        right1 = left0,
        right2 = left0,
        right3 = left0;
      for (let aAt = a.address(0), bAt = b.address(column); aAt != aEnd; aAt += aStep, bAt += bStep) {
        const left = v128.load(bAt),
          right = v128.load(bAt, 16);
        let factor = v128.load32_splat(aAt);
        left0 = Lanes.addProduct(left0, factor, left);
        right0 = Lanes.addProduct(right0, factor, right);
        factor = v128.load32_splat(aAt + row);
        left1 = Lanes.addProduct(left1, factor, left);
        right1 = Lanes.addProduct(right1, factor, right);
        factor = v128.load32_splat(aAt + 2 * row);
        left2 = Lanes.addProduct(left2, factor, left);
        right2 = Lanes.addProduct(right2, factor, right);
        factor = v128.load32_splat(aAt + 3 * row);
        left3 = Lanes.addProduct(left3, factor, left);
        right3 = Lanes.addProduct(right3, factor, right);
      }
      Tile.addColumn(c.from(column), cStride, sign, left0, left1, left2, left3);
      Tile.addColumn(c.from(column + 4), cStride, sign, right0, right1, right2, right3);
    }
    if (column == width) return;
    let sum0 = Lanes.zero(),
      sum1 = sum0,
      sum2 = sum0,
      sum3 = sum0;
    for (let aAt = a.address(0), bAt = b.address(column); aAt != aEnd; aAt += aStep, bAt += bStep) {
      const lanes = v128.load(bAt);
      sum0 = Lanes.addProduct(sum0, v128.load32_splat(aAt), lanes);
      sum1 = Lanes.addProduct(sum1, v128.load32_splat(aAt + row), lanes);
      sum2 = Lanes.addProduct(sum2, v128.load32_splat(aAt + 2 * row), lanes);
      sum3 = Lanes.addProduct(sum3, v128.load32_splat(aAt + 3 * row), lanes);
    }
    Tile.addColumn(c.from(column), cStride, sign, sum0, sum1, sum2, sum3);
  }

  @inline static addColumn(c: Floats, stride: i32, sign: f32, row0: v128, row1: v128, row2: v128, row3: v128): void {
    const signs = f32x4.splat(sign);
    c.setLanes(0, Lanes.addProduct(c.lanes(0), signs, row0));
    c.setLanes(stride, Lanes.addProduct(c.lanes(stride), signs, row1));
    c.setLanes(2 * stride, Lanes.addProduct(c.lanes(2 * stride), signs, row2));
    c.setLanes(3 * stride, Lanes.addProduct(c.lanes(3 * stride), signs, row3));
  }
}

/** Adds (four rows of a) · b to four rows of c. */
export function addRowStrip(
  a: Floats,
  aStride: i32,
  b: Floats,
  bStride: i32,
  depth: i32,
  c: Floats,
  cStride: i32,
  width: i32,
): void {
  Tile.strip(a, aStride, 1, b, bStride, depth, c, cStride, width, 1);
}

/** Adds sign · (four columns of a)ᵀ · b to four rows of c. */
export function addColumnStrip(
  a: Floats,
  aStride: i32,
  b: Floats,
  bStride: i32,
  depth: i32,
  c: Floats,
  cStride: i32,
  width: i32,
  sign: f32,
): void {
  Tile.strip(a, 1, aStride, b, bStride, depth, c, cStride, width, sign);
}

/** Adds panelᵀ · panel to the 4×4 blocks on and above the diagonal of `gram`. Both have this stride. */
export function addUpperGram(panel: Floats, depth: i32, stride: i32, gram: Floats): void {
  for (let row = 0; row < stride; row += 4) {
    const columns = panel.from(row);
    addColumnStrip(columns, stride, columns, stride, depth, gram.from(row * stride + row), stride, stride - row, 1);
  }
}
