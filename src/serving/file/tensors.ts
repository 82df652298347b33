// Stored arrays as tensors. A sparse matrix becomes four, under one prefix.
import type { SparseRows } from '../../../bindings/arrays.js';
import { isSparse, type StoredArray, type StoredParameters } from '../parameters.js';
import type { Tensor } from './safetensors.js';

const vector = (values: Tensor['values']): Tensor => ({ shape: [values.length], values });

export function jsonTensor(value: unknown): Tensor {
  // In a sandbox such as Jest, the encoder makes an array of another realm, which would get no dtype.
  return vector(new Uint8Array(new TextEncoder().encode(JSON.stringify(value))));
}

export function readJson(tensors: ReadonlyMap<string, Tensor>, name: string): unknown {
  return JSON.parse(new TextDecoder().decode(required(tensors, name).values));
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

function required(tensors: ReadonlyMap<string, Tensor>, name: string): Tensor {
  const tensor = tensors.get(name);
  if (!tensor) throw new Error(`${name} is missing`);
  return tensor;
}

/** Kernels trust their indices, so those from a file are checked here. */
export function readSparse(tensors: ReadonlyMap<string, Tensor>, name: string): SparseRows {
  const [[rows, columns], offsets, indices, values] = ['shape', 'offsets', 'indices', 'values'].map(
    (piece) => required(tensors, `${name}.${piece}`).values,
  );
  if (offsets instanceof Int32Array && indices instanceof Int32Array && values instanceof Float32Array) {
    let sound =
      offsets.length === rows + 1 &&
      offsets[0] === 0 &&
      offsets[rows] === indices.length &&
      values.length === indices.length;
    for (let row = 0; row < rows && sound; row++) sound = offsets[row] <= offsets[row + 1];
    for (let entry = 0; entry < indices.length && sound; entry++)
      sound = indices[entry] >= 0 && indices[entry] < columns;
    if (sound) return { rows, columns, offsets, indices, values };
  }
  throw new Error(`${name} is not a valid sparse matrix`);
}

/** Every array whose name starts with `prefix` and a dot. */
export function readArrays(tensors: ReadonlyMap<string, Tensor>, prefix: string): StoredParameters {
  const arrays = new Map<string, StoredArray>();
  for (const [path, { shape, values }] of tensors) {
    const [owner, name, piece] = path.split('.');
    if (owner !== prefix || arrays.has(name)) continue;
    if (piece) arrays.set(name, readSparse(tensors, `${owner}.${name}`));
    else if (shape.length === 2)
      arrays.set(name, { rows: shape[0], columns: shape[1], values: values as Float32Array });
    else arrays.set(name, values as StoredArray);
  }
  return Object.fromEntries(arrays);
}
