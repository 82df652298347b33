// The general product, for either precision and any transposition. Both operands are first packed into the order in
// which the register tile reads them, which keeps it at full speed however far apart their rows lie.
import { Floats, padded } from '../memory';
import { Cells, Region } from './region';

const TILE = 128;
const DEPTH = 256;

function tilesAlong(count: i32): i32 {
  return (count + TILE - 1) / TILE;
}

/** How many tiles `multiplyTiles` cuts a product into. */
export function productTiles(rows: i32, columns: i32): i32 {
  return tilesAlong(rows) * tilesAlong(columns);
}

/** Floats of scratch: the sums of one register tile, then both packed operands as f64. */
export function multiplyTilesScratch(rows: i32, columns: i32, depth: i32): i32 {
  return 32 + 2 * min(DEPTH, depth) * (min(TILE, padded(rows)) + min(TILE, padded(columns)));
}

/** Lays out `count` lines in panels of `width`, each holding its lines' cells for one depth after another. */
function packFrom<Source, T>(
  source: usize,
  rowBytes: usize,
  linesAreRows: bool,
  count: i32,
  depth: i32,
  width: i32,
  target: usize,
): void {
  const step = <usize>width * sizeof<T>();
  if (!linesAreRows) {
    for (let k = 0; k < depth; k++, source += rowBytes, target += step) {
      for (let line = 0; line < count; line += 4)
        Cells.copyFour<Source, T>(source + <usize>line * sizeof<Source>(), target + slot<T>(line, width, depth));
    }
    return;
  }
  for (let line = 0; line < count; line += 4) {
    let from = source + <usize>line * rowBytes,
      to = target + slot<T>(line, width, depth);
    for (let k = 0; k < depth; k++, from += sizeof<Source>(), to += step) {
      store<T>(to, <T>load<Source>(from));
      store<T>(to, <T>load<Source>(from + rowBytes), sizeof<T>());
      store<T>(to, <T>load<Source>(from + 2 * rowBytes), 2 * sizeof<T>());
      store<T>(to, <T>load<Source>(from + 3 * rowBytes), 3 * sizeof<T>());
    }
  }
}

function slot<T>(line: i32, width: i32, depth: i32): usize {
  return <usize>((line & -width) * depth + (line & (width - 1))) * sizeof<T>();
}

function pack<T>(
  source: Region,
  linesAreRows: bool,
  line: i32,
  count: i32,
  k: i32,
  depth: i32,
  width: i32,
  target: usize,
): void {
  const first = linesAreRows ? source.at(line, k) : source.at(k, line);
  if (sizeof<T>() == 8 && source.isDouble)
    packFrom<f64, T>(first, source.rowBytes, linesAreRows, count, depth, width, target);
  else packFrom<f32, T>(first, source.rowBytes, linesAreRows, count, depth, width, target);
}

/** Writes the four rows of two vectors that are the product of two packed panels. */
function multiplyPanels<T>(a: usize, b: usize, depth: i32, sums: usize): void {
  let left0 = f32x4.splat(0),
    left1 = left0,
    left2 = left0,
    left3 = left0;
  let right0 = left0,
    right1 = left0,
    right2 = left0,
    right3 = left0;
  const end = b + <usize>depth * 32;
  do {
    const left = v128.load(b),
      right = v128.load(b, 16);
    let factor = v128.load_splat<T>(a);
    left0 = Cells.addProduct<T>(left0, factor, left);
    right0 = Cells.addProduct<T>(right0, factor, right);
    factor = v128.load_splat<T>(a, sizeof<T>());
    left1 = Cells.addProduct<T>(left1, factor, left);
    right1 = Cells.addProduct<T>(right1, factor, right);
    factor = v128.load_splat<T>(a, 2 * sizeof<T>());
    left2 = Cells.addProduct<T>(left2, factor, left);
    right2 = Cells.addProduct<T>(right2, factor, right);
    factor = v128.load_splat<T>(a, 3 * sizeof<T>());
    left3 = Cells.addProduct<T>(left3, factor, left);
    right3 = Cells.addProduct<T>(right3, factor, right);
    a += 4 * sizeof<T>();
    b += 32;
  } while (b != end);
  storePair(sums, left0, right0);
  storePair(sums + 32, left1, right1);
  storePair(sums + 64, left2, right2);
  storePair(sums + 96, left3, right3);
}

function storePair(at: usize, left: v128, right: v128): void {
  v128.store(at, left);
  v128.store(at, right, 16);
}

/** Adds factor · sums to four rows of the product. `whole` is false where only one f32 vector is left of them. */
function addSums<T>(sums: usize, factor: T, product: Region, at: usize, whole: bool): void {
  const factors = v128.splat<T>(factor),
    narrows = sizeof<T>() == 8 && !product.isDouble;
  for (const end = sums + 128; sums != end; sums += 32, at += product.rowBytes) {
    const left = v128.mul<T>(factors, v128.load(sums)),
      right = v128.mul<T>(factors, v128.load(sums, 16));
    if (narrows) {
      v128.store(at, f32x4.add(v128.load(at), Cells.toFloats(left, right)));
      continue;
    }
    v128.store(at, v128.add<T>(v128.load(at), left));
    if (whole) v128.store(at, v128.add<T>(v128.load(at, 16), right), 16);
  }
}

function multiplyTile<T>(
  tile: i32,
  a: Region,
  transposeA: bool,
  b: Region,
  transposeB: bool,
  factor: T,
  upperOnly: bool,
  product: Region,
  scratch: usize,
): void {
  const top = (tile / tilesAlong(product.columns)) * TILE,
    left = (tile % tilesAlong(product.columns)) * TILE;
  if (upperOnly && left < top) return;
  const rows = min(TILE, padded(product.rows) - top),
    columns = min(TILE, padded(product.columns) - left);
  const fullDepth = transposeA ? a.rows : a.columns,
    width = 32 / <i32>sizeof<T>();
  for (let k = 0; k < fullDepth; k += DEPTH) {
    const depth = min(DEPTH, fullDepth - k),
      lineBytes = <usize>depth * sizeof<T>();
    const packedA = scratch + 128,
      packedB = packedA + <usize>rows * lineBytes;
    pack<T>(a, !transposeA, top, rows, k, depth, 4, packedA);
    pack<T>(b, transposeB, left, columns, k, depth, width, packedB);
    for (let row = 0; row < rows; row += 4) {
      for (let column = upperOnly && left == top ? row & -width : 0; column < columns; column += width) {
        multiplyPanels<T>(packedA + <usize>row * lineBytes, packedB + <usize>column * lineBytes, depth, scratch);
        addSums<T>(scratch, factor, product, product.at(top + row, left + column), column + width <= columns);
      }
    }
  }
}

/**
 * product += factor · a · b, for these tiles, in f64 if any of the three is. With `upperOnly`, cells below the
 * diagonal may or may not be updated.
 */
export function multiplyTiles(
  begin: i32,
  end: i32,
  a: Region,
  transposeA: bool,
  b: Region,
  transposeB: bool,
  factor: f64,
  upperOnly: bool,
  product: Region,
  scratch: Floats,
): void {
  for (let tile = begin; tile < end; tile++) {
    if (a.isDouble || b.isDouble || product.isDouble)
      multiplyTile<f64>(tile, a, transposeA, b, transposeB, factor, upperOnly, product, scratch.address(0));
    else multiplyTile<f32>(tile, a, transposeA, b, transposeB, <f32>factor, upperOnly, product, scratch.address(0));
  }
}
