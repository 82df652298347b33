// What every kind of model file shares: the format's name, its version and the checksum.
import { atOnce, inPieces, type Work } from '../../../bindings/work.js';
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { ensure } from '../shapes.js';
import { crc32 } from './crc32.js';
import { unpackTensors } from './packing.js';
import { badFile, bytesOf, checkLength, decodeHeader, decodeTensors, layOut, type Tensor } from './safetensors.js';

const FORMAT = 'lowrank';
/** The newest that this release reads. A file states the oldest version that holds it, so that older releases open it. */
const FORMAT_VERSION = 2;

// The checksum is the header's first value, so that it has a fixed place. It is computed with zeros there.
const BLANK_CHECKSUM = '00000000';
const CHECKSUM_START = 8 + '{"__metadata__":{"checksum":"'.length;
const CHECKSUM_END = CHECKSUM_START + BLANK_CHECKSUM.length;

const KINDS = {
  recommender: { noun: 'a recommender', fromBytes: 'load', fromPath: 'loadModel', command: 'lowrank info' },
  labels: {
    noun: 'a multi-label model',
    fromBytes: 'loadLabels',
    fromPath: 'loadLabelModel',
    command: 'lowrank labels info',
  },
};
type Kind = keyof typeof KINDS;

const inHex = (crc: number): string => crc.toString(16).padStart(8, '0');

function* checksumOf(pieces: readonly Uint8Array[]): Work<number> {
  let crc = 0;
  for (const bytes of pieces) yield* inPieces(bytes, (piece) => (crc = crc32(piece, crc)));
  return crc;
}

export function blankMetadata(kind: Kind, model: string, version = 1): Record<string, string> {
  const metadata = { checksum: BLANK_CHECKSUM, format: FORMAT, version: String(version), model };
  return kind === 'recommender' ? metadata : { ...metadata, kind };
}

/** Writes the checksum into the start of a file. */
export function stamp<Bytes extends Uint8Array>(start: Bytes, crc: number): Bytes {
  start.set(new TextEncoder().encode(inHex(crc)), CHECKSUM_START);
  return start;
}

/** The file, as its header and then each tensor's own bytes. */
export function* sealPieces(
  kind: Kind,
  model: string,
  tensors: ReadonlyMap<string, Tensor>,
  version = 1,
): Work<Uint8Array[]> {
  const { header, order } = layOut(blankMetadata(kind, model, version), tensors);
  const pieces = [header, ...order.map(([, { values }]) => bytesOf(values))];
  stamp(header, yield* checksumOf(pieces));
  return pieces;
}

export function joinPieces(pieces: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  pieces.reduce((at, piece) => (bytes.set(piece, at), at + piece.length), 0);
  return bytes;
}

export const sealFile = (...given: Parameters<typeof sealPieces>): Uint8Array<ArrayBuffer> =>
  joinPieces(atOnce(sealPieces(...given)));

function asBytes(input: unknown, { fromBytes, fromPath }: (typeof KINDS)[Kind]): Uint8Array {
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (Object.prototype.toString.call(input).endsWith('ArrayBuffer]')) return new Uint8Array(input as ArrayBuffer);
  const hint = typeof input === 'string' ? ` To open a path, use ${fromPath} from lowrank/node.` : '';
  throw new LowrankError('BAD_INPUT', `${fromBytes} takes the bytes of a model file, not ${quote(input)}.${hint}`);
}

function otherKind(kind: string, wanted: Kind): LowrankError {
  if (!Object.hasOwn(KINDS, kind))
    return new LowrankError('NEWER_FORMAT', `The file holds a model of the kind ${quote(kind)}. Upgrade lowrank.`);
  const { noun, fromBytes, fromPath, command } = KINDS[kind as Kind];
  return badFile(
    `The file holds ${noun}, not ${KINDS[wanted].noun}. Open it with ${fromBytes}, ${fromPath} or "${command}".`,
  );
}

/** Remembers which tensors have been asked for. */
class WatchedTensors extends Map<string, Tensor> {
  readonly asked = new Set<string>();

  override get(name: string): Tensor | undefined {
    this.asked.add(name);
    return super.get(name);
  }
}

/** Checks a file and hands its tensors to `read`, which must `get` each of them. Its errors mean a malformed file. */
export function* openFile<Contents>(
  input: unknown,
  wanted: Kind,
  read: (tensors: ReadonlyMap<string, Tensor>) => Work<Contents>,
): Work<Contents> {
  const bytes = asBytes(input, KINDS[wanted]);
  const header = decodeHeader(bytes);
  const { format, version, checksum, kind = 'recommender' } = header.metadata;
  if (format !== FORMAT) throw badFile('This is a safetensors file, but not a lowrank model.');
  if (Number(version) > FORMAT_VERSION) {
    throw new LowrankError(
      'NEWER_FORMAT',
      `The model file has format version ${Number(version)}, which is newer than the ${FORMAT_VERSION} that this release reads. Upgrade lowrank.`,
    );
  }
  checkLength(bytes, header);
  const blank = new TextEncoder().encode(BLANK_CHECKSUM);
  if (checksum !== inHex(yield* checksumOf([bytes.subarray(0, CHECKSUM_START), blank, bytes.subarray(CHECKSUM_END)])))
    throw badFile('The model file has been altered or damaged: its checksum does not match.');
  if (kind !== wanted) throw otherKind(kind, wanted);
  try {
    ensure(/^[1-9]\d*$/.test(version), 'it has no format version');
    const tensors = new WatchedTensors(yield* unpackTensors(yield* decodeTensors(bytes, header)));
    const contents = yield* read(tensors);
    for (const name of tensors.keys()) ensure(tensors.asked.has(name), `${name} does not belong in it`);
    return contents;
  } catch (cause) {
    if (cause instanceof LowrankError && (cause.code === 'NEWER_FORMAT' || cause.code === 'UNSUPPORTED')) throw cause;
    throw badFile(`The model file is malformed: ${(cause as Error).message.replace(/\.$/, '')}.`, cause);
  }
}
