// Copies, sums and transposes of regions.
import { padded } from '../memory';
import { Cells, Region } from './region';

export function clearRegion(target: Region): void {
  for (let row = 0; row < target.rows; row++) memory.fill(target.at(row, 0), 0, <u32>target.columns * target.cellBytes);
}

function copy<Source, Target>(source: Region, target: Region): void {
  const columns = target.columns;
  for (let row = 0; row < target.rows; row++) {
    let from = source.at(row, 0),
      to = target.at(row, 0),
      column = 0;
    for (; column + 4 <= columns; column += 4, from += 4 * sizeof<Source>(), to += 4 * sizeof<Target>())
      Cells.copyFour<Source, Target>(from, to);
    for (; column < columns; column++) target.set(row, column, source.get(row, column));
  }
}

/** Fills `target` from the top left of `source`, converting between precisions. Edges may lie anywhere. */
export function copyRegion(source: Region, target: Region): void {
  if (source.isDouble) {
    if (target.isDouble) copy<f64, f64>(source, target);
    else copy<f64, f32>(source, target);
  } else if (target.isDouble) copy<f32, f64>(source, target);
  else copy<f32, f32>(source, target);
}

function addScaled<T>(target: Region, keep: T, source: Region, factor: T): void {
  const keeps = v128.splat<T>(keep),
    factors = v128.splat<T>(factor);
  for (let row = 0; row < target.rows; row++) {
    const end = target.at(row, padded(target.columns));
    for (let from = source.at(row, 0), to = target.at(row, 0); to != end; from += 16, to += 16)
      v128.store(to, Cells.addProduct<T>(v128.mul<T>(keeps, v128.load(to)), factors, v128.load(from)));
  }
}

/** target = keep · target + factor · source, in one precision. */
export function addScaledRegion(target: Region, keep: f64, source: Region, factor: f64): void {
  if (target.isDouble) addScaled<f64>(target, keep, source, factor);
  else addScaled<f32>(target, <f32>keep, source, <f32>factor);
}

/** Rows read together, so that each cache line of the target is filled in one visit. */
const BAND = 16;

function transposeCells(begin: i32, end: i32, source: Region, target: Region, aboveDiagonal: bool): void {
  for (let top = begin; top < end; top += BAND) {
    for (let column = aboveDiagonal ? top : 0; column < source.columns; column++) {
      const bottom = min(top + BAND, aboveDiagonal ? min(end, column) : end);
      for (let row = top; row < bottom; row++) target.set(column, row, source.get(row, column));
    }
  }
}

/** Writes these rows of `source` as columns of `target`, converting between precisions. */
export function transposeRegion(begin: i32, end: i32, source: Region, target: Region): void {
  transposeCells(begin, end, source, target, false);
}

/** Copies these rows of the upper triangle to the lower one. */
export function mirrorUpper(begin: i32, end: i32, square: Region): void {
  transposeCells(begin, end, square, square, true);
}
