// A model file as a stream, for training rows that do not fit in memory. The bytes are those of `encodeModel`.
import { piecesOf, type LongRows } from '../../data/blocks.js';
import type { ModelState } from '../state.js';
import { blankMetadata, stamp } from './container.js';
import { crc32 } from './crc32.js';
import { modelTensors, versionOf } from './model-file.js';
import { bytesOf, layOut } from './safetensors.js';

/** The checksum comes first and covers everything, so the rows are read twice. */
export function* streamModel(state: ModelState<LongRows>): Iterable<Uint8Array> {
  const { matrix } = state.data;
  const empty = { ...matrix, indices: new Int32Array(), values: new Float32Array() };
  const tensors = modelTensors({ ...state, data: { ...state.data, matrix: empty } });
  const long = new Map<string, LongRows['indices' | 'values']>([
    ['seen.indices', matrix.indices],
    ['seen.values', matrix.values],
  ]);
  for (const [name, { length }] of long) tensors.set(name, { ...tensors.get(name)!, shape: [length] });
  const { header, order } = layOut(blankMetadata('recommender', state.model, versionOf(state)), tensors);
  function* body(): Iterable<Uint8Array> {
    for (const [name, { values }] of order)
      for (const piece of piecesOf<ArrayBufferView>(long.get(name) ?? values)) yield bytesOf(piece);
  }
  let checksum = crc32(header);
  for (const piece of body()) checksum = crc32(piece, checksum);
  yield stamp(header, checksum);
  yield* body();
}
