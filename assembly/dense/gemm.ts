// Dense products. Ranges of rows start on multiples of four.
import { Lanes } from '../lanes';
import { bytes, Floats, Matrix, padded } from '../memory';
import { Row } from './row';
import { addColumnStrip, addRowStrip, addUpperGram } from './tile';

// One block of the right operand stays in the first-level cache while rows stream past it.
const BLOCK_DEPTH = 96;
const BLOCK_WIDTH = 64;
const BLOCK_CELLS = BLOCK_DEPTH * BLOCK_WIDTH;

/** product = a · b, for these rows. */
export function multiply(begin: i32, end: i32, a: Matrix, b: Matrix, product: Matrix): void {
  Row.clear(product.row(begin), (padded(end) - begin) * product.stride);
  for (let k = 0; k < a.columns; k += BLOCK_DEPTH) {
    const depth = min(BLOCK_DEPTH, a.columns - k);
    for (let column = 0; column < b.stride; column += BLOCK_WIDTH) {
      const width = min(BLOCK_WIDTH, b.stride - column);
      for (let row = begin; row < end; row += 4) {
        addRowStrip(
          a.row(row).from(k),
          a.stride,
          b.row(k).from(column),
          b.stride,
          depth,
          product.row(row).from(column),
          product.stride,
          width,
        );
      }
    }
  }
}

/** a = a · square, for these rows. The scratch holds four of them. */
export function multiplyInPlace(begin: i32, end: i32, a: Matrix, square: Matrix, scratch: Floats): void {
  const stride = a.stride;
  for (let row = begin; row < end; row += 4) {
    Row.copy(scratch, a.row(row), 4 * stride);
    Row.clear(a.row(row), 4 * stride);
    addRowStrip(scratch, stride, square.cells, stride, a.columns, a.row(row), stride, stride);
  }
}

/** product = a · bᵀ, for these rows. Each cell is exactly `Row.dot` of its two rows, but for the sign of a zero. */
export function multiplyByTranspose(begin: i32, end: i32, a: Matrix, b: Matrix, product: Matrix): void {
  const width = a.stride,
    blockRows = max(4, (BLOCK_CELLS / max(width, 1)) & ~3);
  for (let first = 0; first < b.rows; first += blockRows) {
    const count = min(blockRows, b.rows - first),
      block = b.row(first);
    let row = begin;
    for (; width >= 8 && row + 2 <= end; row += 2)
      dotTwoRows(a.row(row), block, count, width, product.row(row).from(first), product.stride);
    for (; row < end; row++) dotOneRow(a.row(row), block, count, width, product.row(row).from(first));
  }
}

function dotOneRow(a: Floats, block: Floats, count: i32, width: i32, out: Floats): void {
  for (let j = 0; j < count; j += 4) {
    const b = block.from(j * width);
    out.setLanes(j, Row.dots(a, b, b.from(width), b.from(2 * width), b.from(3 * width), width));
  }
}

/** The sums start from the first products and not from zero, which saves additions. `width` is at least eight. */
function dotTwoRows(a: Floats, block: Floats, count: i32, width: i32, out: Floats, outStride: i32): void {
  const step = bytes(width),
    topRow = a.address(0),
    bottomRow = topRow + step;
  for (let j = 0, b0 = block.address(0); j < count; j += 4, b0 += 4 * step) {
    const b1 = b0 + step,
      b2 = b1 + step,
      b3 = b2 + step;
    let top = v128.load(topRow),
      bottom = v128.load(bottomRow);
    let lanes = v128.load(b0),
      top0 = f32x4.mul(top, lanes),
      bottom0 = f32x4.mul(bottom, lanes);
    lanes = v128.load(b1);
    let top1 = f32x4.mul(top, lanes),
      bottom1 = f32x4.mul(bottom, lanes);
    lanes = v128.load(b2);
    let top2 = f32x4.mul(top, lanes),
      bottom2 = f32x4.mul(bottom, lanes);
    lanes = v128.load(b3);
    let top3 = f32x4.mul(top, lanes),
      bottom3 = f32x4.mul(bottom, lanes);
    let at: usize = 16;
    do {
      top = v128.load(topRow + at);
      bottom = v128.load(bottomRow + at);
      lanes = v128.load(b0 + at);
      top0 = Lanes.addProduct(top0, top, lanes);
      bottom0 = Lanes.addProduct(bottom0, bottom, lanes);
      lanes = v128.load(b1 + at);
      top1 = Lanes.addProduct(top1, top, lanes);
      bottom1 = Lanes.addProduct(bottom1, bottom, lanes);
      lanes = v128.load(b2 + at);
      top2 = Lanes.addProduct(top2, top, lanes);
      bottom2 = Lanes.addProduct(bottom2, bottom, lanes);
      lanes = v128.load(b3 + at);
      top3 = Lanes.addProduct(top3, top, lanes);
      bottom3 = Lanes.addProduct(bottom3, bottom, lanes);
      at += 16;
    } while (at != step);
    out.setLanes(j, Lanes.sums(top0, top1, top2, top3));
    out.setLanes(outStride + j, Lanes.sums(bottom0, bottom1, bottom2, bottom3));
  }
}

/**
 * aᵀ · b in shards: shard s covers an equal share of the rows and writes the s-th product stacked in
 * `partials`. When a and b are one matrix, only the upper triangle is computed. `sumShards` finishes.
 */
export function crossProductShards(begin: i32, end: i32, a: Matrix, b: Matrix, partials: Matrix): void {
  const shards = partials.rows / a.stride,
    shardRows = (a.rows + shards - 1) / shards;
  const symmetric = changetype<usize>(a) == changetype<usize>(b);
  for (let shard = begin; shard < end; shard++) {
    const partial = partials.row(shard * a.stride),
      last = min(a.rows, (shard + 1) * shardRows);
    Row.clear(partial, a.stride * b.stride);
    for (let k = shard * shardRows; k < last; k += BLOCK_DEPTH) {
      const depth = min(BLOCK_DEPTH, last - k);
      if (symmetric) {
        addUpperGram(a.row(k), depth, a.stride, partial);
        continue;
      }
      for (let row = 0; row < a.stride; row += 4) {
        addColumnStrip(
          a.row(k).from(row),
          a.stride,
          b.row(k),
          b.stride,
          depth,
          partial.from(row * b.stride),
          b.stride,
          b.stride,
          1,
        );
      }
    }
  }
}

/** Adds up the stacked shards in order, and mirrors the upper triangle of a symmetric sum. */
export function sumShards(partials: Matrix, symmetric: bool, sum: Matrix): void {
  const height = padded(sum.rows),
    cells = height * sum.stride;
  Row.clear(sum.cells, cells);
  for (let row = 0; row < partials.rows; row += height) Row.addScaled(sum.cells, partials.row(row), 1, cells);
  if (!symmetric) return;
  for (let row = 1; row < sum.rows; row++) {
    for (let column = 0; column < row; column++) sum.row(row)[column] = sum.row(column)[row];
  }
}
