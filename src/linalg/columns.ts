// Cutting, joining and multiplying tall f32 matrices. Each result is newly allocated.
import { padded, type Csr, type Floats, type Matrix } from '../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../bindings/ranges.js';
import type { Workspace } from '../../bindings/workspace.js';

export function columnsOf(space: Workspace, matrix: Matrix, from: number, count: number): Matrix {
  const part = space.matrix(matrix.rows, count);
  space.kernels.copyColumns(matrix, from, count, part, 0);
  return part;
}

export function rowsOf(space: Workspace, matrix: Matrix, from: number, count: number): Matrix {
  const part = space.matrix(count, matrix.columns);
  part.cells.write(matrix.cells.view().subarray(from * matrix.stride, (from + count) * matrix.stride));
  return part;
}

/** The blocks side by side. A vector is one column. */
export function joinColumns(space: Workspace, rows: number, blocks: readonly (Matrix | Floats)[]): Matrix {
  const widthOf = (block: Matrix | Floats): number => ('columns' in block ? block.columns : 1);
  const joined = space.matrix(
    rows,
    blocks.reduce((width, block) => width + widthOf(block), 0),
  );
  let column = 0;
  for (const block of blocks) {
    if ('columns' in block) space.kernels.copyColumns(block, 0, block.columns, joined, column);
    else space.kernels.writeColumn(block, joined, column);
    column += widthOf(block);
  }
  return joined;
}

/** Undoes `joinColumns([factors, biases])`. */
export function splitJoint(space: Workspace, joint: Matrix, factors: Matrix, biases: Floats): void {
  space.kernels.copyColumns(joint, 0, factors.columns, factors, 0);
  space.kernels.readColumn(joint, factors.columns, biases);
}

/** Adds `shift` to every row. */
export function shiftRows(space: Workspace, matrix: Matrix, shift: ArrayLike<number>): Matrix {
  space.scope(() =>
    space.kernels.shiftAndScaleColumns(matrix, space.floats(shift), space.floats(matrix.columns).fill(1)),
  );
  return matrix;
}

export function scaleColumns(space: Workspace, matrix: Matrix, factors: ArrayLike<number>): Matrix {
  space.scope(() => space.kernels.shiftAndScaleColumns(matrix, space.floats(matrix.stride), space.floats(factors)));
  return matrix;
}

export async function product(space: Workspace, a: Matrix, b: Matrix): Promise<Matrix> {
  // Each thread clears its own rows.
  const result = space.matrixOver(space.uninitializedMatrix(padded(a.rows), b.columns).cells, a.rows, b.columns);
  await space.run('multiply', evenRanges(a.rows), a, b, result);
  return result;
}

export function productSync(space: Workspace, a: Matrix | Csr, b: Matrix): Matrix {
  const result = space.matrix(a.rows, b.columns);
  if ('offsets' in a) space.kernels.multiplySparse(0, a.rows, a, b, result);
  else space.kernels.multiply(0, a.rows, a, b, result);
  return result;
}

export async function sparseProduct(space: Workspace, a: Csr, b: Matrix): Promise<Matrix> {
  const result = space.matrix(a.rows, b.columns);
  await space.run('multiplySparse', balancedRanges(a), a, b, result);
  return result;
}

/** The sum of the rows, divided by `count`, as one row. */
export function meanRow(space: Workspace, matrix: Matrix, count = matrix.rows): Matrix {
  const mean = space.matrix(1, matrix.columns);
  space.kernels.addUpRows(matrix, mean.cells);
  space.kernels.shiftAndScale(mean.cells, matrix.columns, 0, 1 / count);
  return mean;
}

export function fillColumn(space: Workspace, matrix: Matrix, column: number, value: number): void {
  space.scope(() => space.kernels.writeColumn(space.floats(matrix.rows).fill(value), matrix, column));
}
