// Rows of a product of two sparse matrices. With Xᵀ on the left and X on the right, that is X's Gram matrix.
import { Row } from '../../../dense/row';
import { Csr, Floats, Ints, Matrix, padded } from '../../../memory';
import { keepLargest, writeLargest } from './prune';

/** One byte marks each run of sixteen columns that holds a sum, so one vector of marks covers this many. */
const COLUMNS_PER_MARKS = 256;

class Product {
  /** sums += left[row] · right, from column `first` on. */
  @inline static addRow(left: Csr, row: i32, right: Csr, first: i32, sums: Floats, marks: usize, marking: bool): void {
    const columns = right.indices,
      values = right.values;
    for (let link = left.offsets[row], links = left.offsets[row + 1]; link < links; link++) {
      const through = left.indices[link],
        weight = left.values[link];
      for (let entry = right.offsets[through + 1] - 1, start = right.offsets[through]; entry >= start; entry--) {
        const column = columns[entry];
        if (column < first) break;
        sums[column] += weight * values[entry];
        if (marking) store<u8>(marks + (column >> 4), 0xff);
      }
    }
  }

  /** A bit for each of sixteen sums that is not zero. */
  @inline static nonzero(sums: Floats): i32 {
    const zero = f32x4.splat(0);
    const low = i16x8.narrow_i32x4_s(f32x4.ne(sums.lanes(0), zero), f32x4.ne(sums.lanes(4), zero)),
      high = i16x8.narrow_i32x4_s(f32x4.ne(sums.lanes(8), zero), f32x4.ne(sums.lanes(12), zero));
    return i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
  }
}

/** Adds these rows of the upper triangle of XᵀX to `gram`. */
export function upperGramRows(begin: i32, end: i32, transpose: Csr, matrix: Csr, gram: Matrix): void {
  for (let row = begin; row < end; row++) Product.addRow(transpose, row, matrix, row, gram.row(row), 0, false);
}

function roundedWidth(columns: i32): i32 {
  return (columns + COLUMNS_PER_MARKS - 1) & -COLUMNS_PER_MARKS;
}

export function largestProductsScratch(columns: i32): i32 {
  return 3 * roundedWidth(columns) + roundedWidth(columns) / 64;
}

/**
 * Lists one row of (left · right)[r][c] / (rowNorms[r] · columnNorms[c] + shrinkage), without column `skipped`, and
 * returns its length. The scratch must start zeroed. A row costs its products, and hardly depends on its width.
 */
function listProducts(
  left: Csr,
  row: i32,
  right: Csr,
  rowNorms: Floats,
  columnNorms: Floats,
  shrinkage: f32,
  skipped: i32,
  values: Floats,
  columns: Ints,
  sums: Floats,
): i32 {
  const width = roundedWidth(right.columns),
    marks = sums.address(width);
  Product.addRow(left, row, right, 0, sums, marks, true);
  if (skipped >= 0) sums[skipped] = 0;
  let length = 0;
  for (let block = 0; block < width; block += COLUMNS_PER_MARKS) {
    let marked = i8x16.bitmask(v128.load(marks + (block >> 4)));
    if (marked) v128.store(marks + (block >> 4), i32x4.splat(0));
    for (; marked; marked &= marked - 1) {
      const first = block + 16 * ctz(marked);
      for (let held = Product.nonzero(sums.from(first)); held; held &= held - 1) {
        const column = first + ctz(held);
        columns[length] = column;
        values[length++] = sums[column];
      }
      Row.clear(sums.from(first), 16);
    }
  }
  for (let at = length; at < padded(length); at++) columns[at] = 0;
  for (let at = 0; at < length; at += 4) {
    const norms = f32x4.mul(rowNorms.splat(row), columnNorms.gather(columns.lanes(at)));
    values.setLanes(at, f32x4.div(values.lanes(at), f32x4.add(norms, f32x4.splat(shrinkage))));
  }
  return length;
}

/** The largest that `listProducts` gives for each of these rows, laid out as prune.ts describes. */
export function largestProducts(
  begin: i32,
  end: i32,
  left: Csr,
  right: Csr,
  rowNorms: Floats,
  columnNorms: Floats,
  shrinkage: f32,
  skipDiagonal: bool,
  slots: i32,
  kept: Csr,
  scratch: Floats,
): void {
  const width = roundedWidth(right.columns),
    columns = changetype<Ints>(scratch.from(width)),
    sums = scratch.from(2 * width);
  for (let row = begin; row < end; row++) {
    const skipped = skipDiagonal ? row : -1;
    const length = listProducts(left, row, right, rowNorms, columnNorms, shrinkage, skipped, scratch, columns, sums);
    keepLargest(scratch, columns, length, slots, kept, row);
  }
}

/**
 * As `largestProducts`, where row r skips column skipped[r] and has the room that the offsets of `kept` give it.
 * Room that is left over is not written.
 */
export function largestProductsThatFit(
  begin: i32,
  end: i32,
  left: Csr,
  right: Csr,
  rowNorms: Floats,
  columnNorms: Floats,
  shrinkage: f32,
  skipped: Ints,
  kept: Csr,
  scratch: Floats,
): void {
  const width = roundedWidth(right.columns),
    columns = changetype<Ints>(scratch.from(width)),
    sums = scratch.from(2 * width);
  for (let row = begin; row < end; row++) {
    const first = kept.offsets[row];
    const length = listProducts(
      left,
      row,
      right,
      rowNorms,
      columnNorms,
      shrinkage,
      skipped[row],
      scratch,
      columns,
      sums,
    );
    writeLargest(
      scratch,
      columns,
      length,
      kept.offsets[row + 1] - first,
      kept.values.from(first),
      kept.indices.from(first),
    );
  }
}
