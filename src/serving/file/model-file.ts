// The model file, as docs/model-file.md specifies it.
import { LowrankError } from '../../../bindings/errors.js';
import { quote } from '../../data/checks.js';
import type { Feedback, ValueSummary } from '../../data/feedback.js';
import { IdIndex, type Id } from '../../data/ids.js';
import type { ModelState, PartInfo } from '../state.js';
import { crc32 } from './crc32.js';
import { badFile, checkLength, decodeHeader, decodeTensors, encodeSafetensors, type Tensor } from './safetensors.js';
import { arrayTensors, jsonTensor, readArrays, readJson, readSparse } from './tensors.js';

const FORMAT = 'lowrank';
const FORMAT_VERSION = 1;

// The checksum is the header's first value, so that it has a fixed place. It is computed with zeros there.
const BLANK_CHECKSUM = '00000000';
const CHECKSUM_START = 8 + '{"__metadata__":{"checksum":"'.length;
const CHECKSUM_END = CHECKSUM_START + BLANK_CHECKSUM.length;

type Description = Omit<ModelState, 'users' | 'items' | 'data' | 'parts'> & {
  feedback: Feedback;
  values: ValueSummary;
  parts: PartInfo[];
};

function checksumOf(bytes: Uint8Array): string {
  const throughBlank = crc32(new TextEncoder().encode(BLANK_CHECKSUM), crc32(bytes.subarray(0, CHECKSUM_START)));
  return crc32(bytes.subarray(CHECKSUM_END), throughBlank).toString(16).padStart(8, '0');
}

export function encodeModel({ users, items, data, parts, ...rest }: ModelState): Uint8Array<ArrayBuffer> {
  const description: Description = {
    ...rest,
    feedback: data.feedback,
    values: data.values,
    parts: parts.map(({ model, task, options, curve }) => ({ model, task, options, curve })),
  };
  const tensors = new Map([
    ['description', jsonTensor(description)],
    ['users', jsonTensor(users.ids)],
    ['items', jsonTensor(items.ids)],
    ...arrayTensors('seen', data.matrix),
    ...parts.flatMap(({ task, parameters }) =>
      Object.entries(parameters).flatMap(([name, array]) => arrayTensors(`${task}.${name}`, array)),
    ),
  ]);
  const bytes = encodeSafetensors(
    { checksum: BLANK_CHECKSUM, format: FORMAT, version: String(FORMAT_VERSION), model: rest.model },
    tensors,
  );
  bytes.set(new TextEncoder().encode(checksumOf(bytes)), CHECKSUM_START);
  return bytes;
}

function readState(tensors: ReadonlyMap<string, Tensor>): ModelState {
  const { feedback, values, parts, ...rest } = readJson(tensors, 'description') as Description;
  const users = new IdIndex(readJson(tensors, 'users') as Id[]);
  const items = new IdIndex(readJson(tensors, 'items') as Id[]);
  const matrix = readSparse(tensors, 'seen');
  if (matrix.rows !== users.size || matrix.columns !== items.size) throw new Error('its ids do not match its rows');
  if (parts.length === 0) throw new Error('it holds no trained method');
  return {
    ...rest,
    users,
    items,
    data: { users: users.size, items: items.size, entries: matrix.values.length, feedback, values, matrix },
    parts: parts.map((part) => ({ ...part, parameters: readArrays(tensors, part.task) })),
  };
}

function asBytes(input: unknown): Uint8Array {
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (Object.prototype.toString.call(input).endsWith('ArrayBuffer]')) return new Uint8Array(input as ArrayBuffer);
  const hint = typeof input === 'string' ? ' To open a path, use loadModel from lowrank/node.' : '';
  throw new LowrankError('BAD_INPUT', `load takes the bytes of a model file, not ${quote(input)}.${hint}`);
}

export function decodeModel(input: unknown): ModelState {
  const bytes = asBytes(input);
  const header = decodeHeader(bytes);
  const { format, version, checksum } = header.metadata;
  if (format !== FORMAT) throw badFile('This is a safetensors file, but not a lowrank model.');
  if (Number(version) > FORMAT_VERSION) {
    throw new LowrankError(
      'NEWER_FORMAT',
      `The model file has format version ${Number(version)}, which is newer than the ${FORMAT_VERSION} that this release reads. Upgrade lowrank.`,
    );
  }
  checkLength(bytes, header);
  if (checksum !== checksumOf(bytes))
    throw badFile('The model file has been altered or damaged: its checksum does not match.');
  try {
    return readState(decodeTensors(bytes, header));
  } catch (cause) {
    throw badFile(`The model file is malformed: ${(cause as Error).message}.`, cause);
  }
}
