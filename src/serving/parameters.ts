// A model's named arrays, in WebAssembly memory (live) and out of it (stored).
import type { Csr, DenseRows, Doubles, Floats, Ints, Matrix, SparseRows } from '../../bindings/arrays.js';
import { atOnce, copyInto, copyOf, STEPS_PER_PAUSE, type Work } from '../../bindings/work.js';
import type { Workspace } from '../../bindings/workspace.js';
import { storeSparse, uploadSparse } from '../linalg/algebra.js';

export type LiveArray = Matrix | Csr | Floats | Ints | Doubles;
export type LiveParameters = { readonly [name: string]: LiveArray | undefined };

export type StoredArray = DenseRows | SparseRows | Float32Array | Int32Array | Float64Array;
export type StoredParameters = Readonly<Record<string, StoredArray>>;

export const isSparse = (array: StoredArray): array is SparseRows => 'offsets' in array;

/** Copies rows of `columns` values between arrays in which they lie `from` and `to` apart. */
function* copyRows(
  target: Float32Array,
  to: number,
  source: Float32Array,
  from: number,
  { rows, columns }: Matrix,
): Work {
  if (from === to) return void (yield* copyInto(target, source.subarray(0, rows * columns)));
  for (let row = 0; row < rows; row++) {
    target.set(source.subarray(row * from, row * from + columns), row * to);
    if (row % STEPS_PER_PAUSE === 0) yield;
  }
}

function* storeArray(array: LiveArray): Work<StoredArray> {
  if ('view' in array) return yield* copyOf(array.view());
  const { rows, columns } = array;
  if (!('cells' in array)) return yield* storeSparse(array);
  const values = new Float32Array(rows * columns);
  yield* copyRows(values, columns, array.cells.view(), array.stride, array);
  return { rows, columns, values };
}

export function* storing(live: LiveParameters): Work<StoredParameters> {
  const stored: [string, StoredArray][] = [];
  for (const [name, array] of Object.entries(live)) if (array) stored.push([name, yield* storeArray(array)]);
  return Object.fromEntries(stored);
}

export const storeParameters = (live: LiveParameters): StoredParameters => atOnce(storing(live));

function* uploadArray(space: Workspace, array: StoredArray): Work<LiveArray> {
  if (ArrayBuffer.isView(array)) {
    const kind = array instanceof Float32Array ? 'floats' : array instanceof Int32Array ? 'ints' : 'doubles';
    const vector = space[kind](array.length);
    yield* copyInto(vector.view(), array);
    return vector;
  }
  if (isSparse(array)) return yield* uploadSparse(space, array);
  const matrix = space.matrix(array.rows, array.columns);
  yield* copyRows(matrix.cells.view(), matrix.stride, array.values, array.columns, matrix);
  return matrix;
}

/** Nothing else may use `space` until it is done. */
export function* uploading(space: Workspace, stored: StoredParameters): Work<LiveParameters> {
  const live: [string, LiveArray][] = [];
  for (const [name, array] of Object.entries(stored)) live.push([name, yield* uploadArray(space, array)]);
  return Object.fromEntries(live);
}

export const uploadParameters = (space: Workspace, stored: StoredParameters): LiveParameters =>
  atOnce(uploading(space, stored));

export function storedBytes(stored: StoredParameters): number {
  return Object.values(stored).reduce((total, array) => {
    if (ArrayBuffer.isView(array)) return total + array.byteLength;
    return total + array.values.byteLength * (isSparse(array) ? 2 : 1);
  }, 0);
}
