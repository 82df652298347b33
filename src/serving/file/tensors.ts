// Stored arrays as tensors. A sparse matrix becomes four, under one prefix.
import type { SparseRows } from '../../../bindings/arrays.js';
import type { Work } from '../../../bindings/work.js';
import { isSparse, type StoredArray, type StoredParameters } from '../parameters.js';
import { ensure } from '../shapes.js';
import type { Tensor } from './safetensors.js';

const vector = (values: Tensor['values']): Tensor => ({ shape: [values.length], values });

export function jsonTensor(value: unknown): Tensor {
  // In a sandbox such as Jest, the encoder makes an array of another realm, which would get no dtype.
  return vector(new Uint8Array(new TextEncoder().encode(JSON.stringify(value))));
}

export function readJson(tensors: ReadonlyMap<string, Tensor>, name: string): unknown {
  const bytes = readVector(tensors, name);
  ensure(bytes instanceof Uint8Array, `${name} is not text`);
  return JSON.parse(new TextDecoder().decode(bytes));
}

export function arrayTensors(name: string, array: StoredArray): [string, Tensor][] {
  if (ArrayBuffer.isView(array)) return [[name, vector(array)]];
  if (!isSparse(array)) return [[name, { shape: [array.rows, array.columns], values: array.values }]];
  return [
    [`${name}.shape`, vector(Int32Array.of(array.rows, array.columns))],
    [`${name}.offsets`, vector(array.offsets)],
    [`${name}.indices`, vector(array.indices)],
    [`${name}.values`, vector(array.values)],
  ];
}

export function readVector(tensors: ReadonlyMap<string, Tensor>, name: string): Tensor['values'] {
  const tensor = tensors.get(name);
  ensure(tensor !== undefined, `${name} is missing`);
  ensure(tensor.shape.length === 1, `${name} is not a vector`);
  return tensor.values;
}

/** Whether the rows follow one another, and the columns rise within each and stay in range. */
function isSound({ rows, columns, offsets, indices, values }: SparseRows): boolean {
  const { length } = indices;
  if (columns < 0 || offsets.length !== rows + 1 || offsets[0] !== 0) return false;
  if (offsets[rows] !== length || values.length !== length) return false;
  for (let row = 0, entry = 0; row < rows; row++) {
    const end = offsets[row + 1];
    if (end < entry || end > length) return false;
    let last = -1;
    for (; entry < end; entry++) {
      if (indices[entry] <= last) return false;
      last = indices[entry];
    }
    if (last >= columns) return false;
  }
  return true;
}

/** Kernels trust indices, and search rows by bisection, so those from a file are checked here. */
export function readSparse(tensors: ReadonlyMap<string, Tensor>, name: string): SparseRows {
  const [shape, offsets, indices, values] = ['shape', 'offsets', 'indices', 'values'].map((piece) =>
    readVector(tensors, `${name}.${piece}`),
  );
  const problem = `${name} is not a valid sparse matrix`;
  ensure(shape instanceof Int32Array && shape.length === 2, problem);
  ensure(offsets instanceof Int32Array && indices instanceof Int32Array && values instanceof Float32Array, problem);
  const matrix = { rows: shape[0], columns: shape[1], offsets, indices, values };
  ensure(isSound(matrix), problem);
  return matrix;
}

function readDense(tensors: ReadonlyMap<string, Tensor>, name: string): StoredArray {
  const { shape, values } = tensors.get(name)!;
  ensure(!(values instanceof Uint8Array), `${name} does not hold numbers`);
  return shape.length === 2 ? { rows: shape[0], columns: shape[1], values: values as Float32Array } : values;
}

/** Every array whose name starts with `prefix` and a dot. */
export function* readArrays(tensors: ReadonlyMap<string, Tensor>, prefix: string): Work<StoredParameters> {
  const arrays = new Map<string, StoredArray>();
  for (const path of tensors.keys()) {
    const [owner, name, piece] = path.split('.');
    if (owner !== prefix || !name || arrays.has(name)) continue;
    arrays.set(name, (piece === undefined ? readDense : readSparse)(tensors, `${owner}.${name}`));
    yield;
  }
  return Object.fromEntries(arrays);
}
