// The safetensors container: a header length, a JSON header, then the tensors' bytes with no gaps.
import { copyInto, type Work } from '../../../bindings/work.js';
import { isRecord } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { ensure } from '../shapes.js';

const ARRAY_TYPES = { F64: Float64Array, F32: Float32Array, I32: Int32Array, U8: Uint8Array };
type Dtype = keyof typeof ARRAY_TYPES;

export interface Tensor {
  readonly shape: readonly number[];
  readonly values: Float64Array | Float32Array | Int32Array | Uint8Array;
}

interface Entry {
  dtype: Dtype;
  shape: readonly number[];
  data_offsets: [number, number];
}

export interface Header {
  readonly metadata: Readonly<Record<string, string>>;
  readonly entries: readonly [name: string, entry: Entry][];
  readonly dataStart: number;
}

const LENGTH_BYTES = 8;
/** The format's own limit. */
const LONGEST_HEADER = 100_000_000;

export const badFile = (problem: string, cause?: unknown): LowrankError =>
  new LowrankError('BAD_MODEL_FILE', problem, { cause });

export const bytesOf = (view: ArrayBufferView): Uint8Array =>
  new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

/** The bytes that come before the tensors' own, and the order in which those follow. Only shapes and types are read. */
export function layOut(
  metadata: Record<string, string>,
  tensors: ReadonlyMap<string, Tensor>,
): { header: Uint8Array; order: [string, Tensor][] } {
  // Widest first, so that every tensor is aligned without padding.
  const order = [...tensors].sort(([, a], [, b]) => b.values.BYTES_PER_ELEMENT - a.values.BYTES_PER_ELEMENT);
  let length = 0;
  const entries = order.map(([name, { shape, values }]): [string, Entry] => {
    const dtype = (Object.keys(ARRAY_TYPES) as Dtype[]).find((type) => values instanceof ARRAY_TYPES[type])!;
    const size = shape.reduce((bytes, extent) => bytes * extent, values.BYTES_PER_ELEMENT);
    return [name, { dtype, shape, data_offsets: [length, (length += size)] }];
  });
  const json = new TextEncoder().encode(JSON.stringify({ __metadata__: metadata, ...Object.fromEntries(entries) }));
  const header = new Uint8Array(LENGTH_BYTES + Math.ceil(json.length / 8) * 8).fill(0x20);
  new DataView(header.buffer).setBigUint64(0, BigInt(header.length - LENGTH_BYTES), true);
  header.set(json, LENGTH_BYTES);
  return { header, order };
}

const cutShort = (length: number, expected: number): LowrankError =>
  badFile(
    `The model file is cut short: it has ${formatCount(length)} bytes and needs at least ${formatCount(expected)}.`,
  );

const isString = (value: unknown): boolean => typeof value === 'string';

export function decodeHeader(bytes: Uint8Array): Header {
  if (bytes.length <= LENGTH_BYTES) throw cutShort(bytes.length, LENGTH_BYTES + 1);
  const length = Number(new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0, true));
  if (length > LONGEST_HEADER || bytes[LENGTH_BYTES] !== 0x7b)
    throw badFile('This is not a lowrank model file: it has no safetensors header.');
  const dataStart = LENGTH_BYTES + length;
  if (bytes.length < dataStart) throw cutShort(bytes.length, dataStart);
  try {
    const { __metadata__: metadata, ...entries } = JSON.parse(
      new TextDecoder().decode(copyOf(bytes, LENGTH_BYTES, dataStart)),
    );
    return {
      metadata: isRecord(metadata) && Object.values(metadata).every(isString) ? (metadata as Header['metadata']) : {},
      entries: Object.entries(entries),
      dataStart,
    };
  } catch (cause) {
    throw badFile('The model file is damaged: its header is not valid JSON.', cause);
  }
}

export function checkLength(bytes: Uint8Array, { entries, dataStart }: Header): void {
  const ends = entries.map(([, entry]) => entry?.data_offsets?.[1]).filter(Number.isFinite);
  const expected = dataStart + ends.reduce((last, end) => Math.max(last, end), 0);
  if (bytes.length < expected) throw cutShort(bytes.length, expected);
}

/** `slice` would share memory when the bytes are a Node Buffer. */
const copyOf = (bytes: Uint8Array, begin: number, end: number): Uint8Array<ArrayBuffer> =>
  new Uint8Array(bytes.subarray(begin, end));

/** Kernels count in 32-bit integers. */
const isExtent = (size: number): boolean => Number.isInteger(size) && size >= 0 && size < 2 ** 31;

/** The tensors must fill the data exactly, so that together they take no more memory than the file. */
function checkEntries({ entries }: Header, dataBytes: number): void {
  for (const [name, entry] of entries) {
    ensure(isRecord(entry) && Object.hasOwn(ARRAY_TYPES, entry.dtype), `${name} has a type that no model uses`);
    const { dtype, shape, data_offsets: offsets } = entry;
    const isVectorOrMatrix = Array.isArray(shape) && (shape.length === 1 || (shape.length === 2 && dtype === 'F32'));
    ensure(isVectorOrMatrix && shape.every(isExtent), `${name} is neither a vector nor a matrix of floats`);
    const bytes = shape.reduce((size, extent) => size * extent, ARRAY_TYPES[dtype].BYTES_PER_ELEMENT);
    ensure(Array.isArray(offsets) && offsets[1] === offsets[0] + bytes, `${name} does not have its stated shape`);
  }
  const spans = entries.map(([, entry]) => entry.data_offsets).sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const followOn = spans.every(([begin], at) => begin === (spans[at - 1]?.[1] ?? 0));
  ensure(followOn && (spans.at(-1)?.[1] ?? 0) === dataBytes, 'its tensors overlap or leave a gap');
}

export function* decodeTensors(bytes: Uint8Array, header: Header): Work<Map<string, Tensor>> {
  const { entries, dataStart } = header;
  checkEntries(header, bytes.length - dataStart);
  const tensors = new Map<string, Tensor>();
  for (const [name, { dtype, shape, data_offsets: offsets }] of entries) {
    const own = bytes.subarray(dataStart + offsets[0], dataStart + offsets[1]);
    const { buffer } = yield* copyInto(new Uint8Array(own.length), own);
    tensors.set(name, { shape, values: new ARRAY_TYPES[dtype](buffer as ArrayBuffer) });
  }
  return tensors;
}
