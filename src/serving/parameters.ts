// A model's named arrays, in WebAssembly memory (live) and out of it (stored).
import type { Csr, DenseRows, Doubles, Floats, Ints, Matrix, SparseRows } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { matrixFrom } from '../linalg/algebra.js';

export type LiveArray = Matrix | Csr | Floats | Ints | Doubles;
export type LiveParameters = { readonly [name: string]: LiveArray | undefined };

export type StoredArray = DenseRows | SparseRows | Float32Array | Int32Array | Float64Array;
export type StoredParameters = Readonly<Record<string, StoredArray>>;

export const isSparse = (array: StoredArray): array is SparseRows => 'offsets' in array;

export function storeParameters(live: LiveParameters): StoredParameters {
  return Object.fromEntries(Object.entries(live).flatMap(([name, array]) => (array ? [[name, array.read()]] : [])));
}

function upload(space: Workspace, array: StoredArray): LiveArray {
  if (array instanceof Float32Array) return space.floats(array);
  if (array instanceof Int32Array) return space.ints(array);
  if (array instanceof Float64Array) return space.doubles(array);
  return isSparse(array) ? space.csr(array) : matrixFrom(space, array);
}

export function uploadParameters(space: Workspace, stored: StoredParameters): LiveParameters {
  return Object.fromEntries(Object.entries(stored).map(([name, array]) => [name, upload(space, array)]));
}

export function storedBytes(stored: StoredParameters): number {
  return Object.values(stored).reduce((total, array) => {
    if (ArrayBuffer.isView(array)) return total + array.byteLength;
    return total + array.values.byteLength * (isSparse(array) ? 2 : 1);
  }, 0);
}
