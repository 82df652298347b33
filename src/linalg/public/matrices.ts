// The plain matrices of lowrank/kernels. Kernels trust their input, so everything is checked here first.
import type { Csr } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { isRecord } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { plural, quote } from '../../base/wording.js';
import type { AnyMatrix } from '../region.js';

export type FloatArray = Float32Array | Float64Array;

/** The precision of a result: double if either input is. */
export type Wider<A, B = A> = A extends Float64Array
  ? Float64Array
  : B extends Float64Array
    ? Float64Array
    : Float32Array;

/** Row-major: the cell in row r and column c is values[r · columns + c]. */
export interface DenseMatrix<Values extends FloatArray = FloatArray> {
  readonly rows: number;
  readonly columns: number;
  readonly values: Values;
}

/** Compressed sparse rows. Row r holds entries offsets[r] up to offsets[r + 1], in any order; repeats add up. */
export interface SparseMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly offsets: Int32Array | Uint32Array;
  /** Each entry's column. */
  readonly indices: Int32Array | Uint32Array;
  readonly values: FloatArray;
}

export const MAX_LENGTH = 2 ** 30;
export const LARGEST_FLOAT = 3.4028234663852886e38;

export const badInput = (message: string): LowrankError => new LowrankError('BAD_INPUT', message);

export const shapeOf = ({ rows, columns }: { rows: number; columns: number }): string => `${rows} × ${columns}`;

/** Unlike `instanceof`, this knows arrays from another realm, such as a frame or a test runner's sandbox. */
export const isArrayOf = (value: unknown, ...kinds: string[]): boolean =>
  ArrayBuffer.isView(value) && kinds.includes((value as FloatArray)[Symbol.toStringTag]);

export const isDouble = (values: FloatArray): boolean => isArrayOf(values, 'Float64Array');

/** Refuses anything but a float array whose values are all finite, and at most `limit` in size. */
export function checkValues(name: string, values: FloatArray, limit = Number.MAX_VALUE): void {
  if (!isArrayOf(values, 'Float32Array', 'Float64Array'))
    throw badInput(`${name} must be a Float32Array or a Float64Array, not ${quote(values)}.`);
  for (let at = 0; at < values.length; at++) {
    if (Math.abs(values[at]) <= limit) continue;
    const reason = Number.isFinite(values[at]) ? 'too large for single precision' : 'not a finite number';
    throw new LowrankError('BAD_VALUE', `${name}[${at}] is ${values[at]}, which is ${reason}.`);
  }
}

function checkShapeAndValues(name: string, matrix: DenseMatrix, limit?: number): void {
  if (!isRecord(matrix) || ArrayBuffer.isView(matrix))
    throw badInput(`${name} must be an object with rows, columns and values.`);
  for (const side of ['rows', 'columns'] as const) {
    const count = matrix[side];
    if (!Number.isInteger(count) || count < 1 || count > MAX_LENGTH)
      throw badInput(`${name}.${side} must be a whole number from 1 to ${MAX_LENGTH}, not ${quote(count)}.`);
  }
  checkValues(`${name}.values`, matrix.values, limit);
}

export const isSparse = (matrix: unknown): matrix is SparseMatrix => isRecord(matrix) && 'offsets' in matrix;

export function checkDense(name: string, matrix: DenseMatrix, limit?: number): void {
  checkShapeAndValues(name, matrix, limit);
  if (isSparse(matrix)) throw badInput(`${name} must be a dense matrix, not a sparse one.`);
  const { rows, columns, values } = matrix;
  if (values.length !== rows * columns)
    throw badInput(
      `${name} is ${shapeOf(matrix)}, so it needs ${plural(rows * columns, 'value')}, not ${values.length}.`,
    );
}

export function checkSquare(name: string, matrix: DenseMatrix): void {
  checkDense(name, matrix);
  if (matrix.rows !== matrix.columns) throw badInput(`${name} must be square, not ${shapeOf(matrix)}.`);
}

/** Mirrored cells may differ by this share of their diagonal entries, which allows for rounding. */
const ASYMMETRY = 1e-4;

export function checkSymmetric(name: string, matrix: DenseMatrix): void {
  checkSquare(name, matrix);
  const { rows, values } = matrix;
  const roots = Float64Array.from({ length: rows }, (_, row) => Math.sqrt(Math.abs(values[row * (rows + 1)])));
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < row; column++) {
      if (Math.abs(values[row * rows + column] - values[column * rows + row]) > ASYMMETRY * roots[row] * roots[column])
        throw notPositiveDefinite(
          name,
          `it is not symmetric, as cells (${row}, ${column}) and (${column}, ${row}) differ`,
        );
    }
  }
}

export function notPositiveDefinite(
  name: string,
  reason = 'it has a zero or negative eigenvalue, to working precision. Adding a little to its diagonal may help',
): LowrankError {
  return new LowrankError('NOT_POSITIVE_DEFINITE', `${name} is not positive definite: ${reason}.`);
}

export function checkSparse(name: string, matrix: SparseMatrix, limit?: number): void {
  checkShapeAndValues(name, matrix, limit);
  for (const field of ['offsets', 'indices'] as const) {
    if (!isArrayOf(matrix[field], 'Int32Array', 'Uint32Array'))
      throw badInput(`${name}.${field} must be an Int32Array or a Uint32Array, not ${quote(matrix[field])}.`);
  }
  const { rows, columns, offsets, indices, values } = matrix;
  if (indices.length !== values.length)
    throw badInput(`${name} needs one index for each of its ${plural(values.length, 'value')}, not ${indices.length}.`);
  if (offsets.length !== rows + 1)
    throw badInput(`${name} has ${plural(rows, 'row')}, so it needs ${rows + 1} offsets, not ${offsets.length}.`);
  if (offsets[0] !== 0 || offsets[rows] !== values.length)
    throw badInput(`${name}.offsets must run from 0 to ${values.length}, not from ${offsets[0]} to ${offsets[rows]}.`);
  const fall = offsets.findIndex((offset, row) => row > 0 && offset < offsets[row - 1]);
  if (fall >= 0) throw badInput(`${name}.offsets[${fall}] is less than the offset before it.`);
  for (let at = 0; at < indices.length; at++) {
    if (indices[at] < 0 || indices[at] >= columns)
      throw badInput(`${name}.indices[${at}] is ${indices[at]}, but columns run from 0 to ${columns - 1}.`);
  }
}

export const blank = (space: Workspace, rows: number, columns: number, double: boolean): AnyMatrix =>
  double ? space.doubleMatrix(rows, columns) : space.matrix(rows, columns);

export const placeDense = (
  space: Workspace,
  { rows, columns, values }: DenseMatrix,
  double = isDouble(values),
): AnyMatrix => blank(space, rows, columns, double).write(values);

export const placeSparse = (space: Workspace, matrix: SparseMatrix, values = matrix.values): Csr =>
  space.csrOver(space.ints(matrix.offsets), space.ints(matrix.indices), space.floats(values), matrix.columns);
