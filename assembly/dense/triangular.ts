// The unblocked pieces of A = UᵀU, in either precision. src/linalg/cholesky.ts joins them with products.
import { padded } from '../memory';
import { eliminate, Region } from './region';

function factor<T>(a: Region, tolerance: f64): bool {
  let definite = true;
  for (let row = 0; row < a.rows; row++) {
    const first = row & ~3,
      target = a.at(row, first),
      width = <usize>(padded(a.columns) - first) * sizeof<T>();
    const least = max(0, tolerance * a.get(row, row));
    eliminate<T>(target, width, a.at(0, row), a.rowBytes, a.at(0, first), a.rowBytes, row, 1);
    const pivot = a.get(row, row);
    if (pivot > least && pivot < Infinity) {
      eliminate<T>(target, width, 0, 0, 0, 0, 0, <T>(1 / sqrt(pivot)));
      memory.fill(a.at(row, 0), 0, <usize>row * sizeof<T>());
    } else {
      memory.fill(a.at(row, 0), 0, <usize>a.columns * sizeof<T>());
      definite = false;
    }
  }
  return definite;
}

/**
 * Replaces A with U, reading only its upper triangle. A pivot that is not above `tolerance` times its diagonal entry
 * gives a row of zeros and the result false, so U is still a factor of a semidefinite A.
 */
export function factorRegion(a: Region, tolerance: f64): bool {
  return a.isDouble ? factor<f64>(a, tolerance) : factor<f32>(a, tolerance);
}

function solve<T>(begin: i32, end: i32, u: Region, transposed: bool, b: Region): void {
  const width = <usize>(padded(end) - begin) * sizeof<T>();
  for (let solved = 0; solved < u.rows; solved++) {
    const row = transposed ? solved : u.rows - 1 - solved,
      first = transposed ? 0 : row + 1;
    const pivot = u.get(row, row);
    eliminate<T>(
      b.at(row, begin),
      width,
      transposed ? u.at(0, row) : u.at(row, first),
      transposed ? u.rowBytes : u.cellBytes,
      b.at(first, begin),
      b.rowBytes,
      solved,
      <T>(pivot == 0 ? 0 : 1 / pivot),
    );
  }
}

/** Replaces these columns of b with U⁻¹b, or U⁻ᵀb. A zero pivot gives a row of zeros. */
export function solveRegion(begin: i32, end: i32, u: Region, transposed: bool, b: Region): void {
  if (u.isDouble) solve<f64>(begin, end, u, transposed, b);
  else solve<f32>(begin, end, u, transposed, b);
}

export function sumLogDiagonal(a: Region): f64 {
  let total: f64 = 0;
  for (let row = 0; row < a.rows; row++) total += Math.log(a.get(row, row));
  return total;
}
