// Whatever a caller passes, as a stream of uncompressed bytes.
import { Pacer } from '../../../bindings/pacer.js';
import { unlessAborted } from '../../base/abort.js';
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { Decoded } from '../formats/records.js';
import type { FileOptions } from '../options.js';
import { badFile, wrongArgument } from '../refusals.js';
import { checkUnpacked } from './limits.js';
import { atLeast, joinBytes, peek } from './streams.js';

export type Stream = ReadableStream<Uint8Array | string> | AsyncIterable<Uint8Array | string>;
/** The contents of a file. A `File` from a page is a Blob. */
export type Contents = string | Uint8Array | ArrayBuffer | Blob | Stream;
export type Bytes = AsyncIterable<Uint8Array>;

export interface Seekable {
  byteLength: number;
  slice(start: number, end?: number): ArrayBuffer | Promise<ArrayBuffer>;
}

/** One file of Parquet. In a folder, it has a name and may take columns from the folders above it. */
export interface Part {
  readonly file: Seekable;
  readonly name?: string;
  readonly partitions?: ReadonlyMap<string, string>;
}

export type Codecs = Record<string, (page: Uint8Array, length: number) => Uint8Array>;

/** Contents, with whatever else the platform can offer. */
export interface Input {
  contents: Contents;
  /** The reader keeps every row as an object, so rows do not raise the limit on unpacking. */
  keepsRows?: boolean;
  seekable?: Seekable;
  gunzip?: (bytes: Bytes) => Bytes;
  parquetCodecs?: Codecs;
  /** For a folder, whose `contents` only fail. */
  listParts?: () => Promise<Part[]>;
  decodeWorkbook?: (bytes: Uint8Array, options: FileOptions) => Promise<Decoded>;
}

/** The records of a piece this small die young, which keeps garbage collection cheap. */
const PIECE = 1 << 14;
const HEAD = 512;

const OTHER_FILES: [RegExp, string][] = [
  [/^504b0304/, 'a zip archive or an Excel workbook, which cannot be read here. Unpack it, or save the sheet as CSV'],
  [/^d0cf11e0/, 'an old Excel workbook (.xls), or one with a password. Save it as a plain .xlsx, or as CSV'],
  [/^(425a683.314159|fd377a585a00|28b52ffd)/, 'compressed with bzip2, xz or zstd. Unpack it, or use gzip'],
  [/^.{514}7573746172(00|202000)/, 'a tar archive. Unpack it'],
  [/^53514c69746520666f726d6174/, 'an SQLite database. Export the table as CSV'],
  [/^(fffe0000|0000feff)/, 'UTF-32 text. Save it as UTF-8'],
];

export const isZip = (start: Uint8Array): boolean => String.fromCharCode(...start.subarray(0, 4)) === 'PK\x03\x04';

/** Not every browser can iterate over a ReadableStream. */
function iterate<Piece>(stream: ReadableStream<Piece> | AsyncIterable<Piece>): AsyncIterator<Piece> {
  if (!('getReader' in stream)) return stream[Symbol.asyncIterator]();
  const reader = stream.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<Piece>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}

function piecesOf(contents: Contents): AsyncIterator<unknown> | Iterator<unknown> {
  if (typeof contents === 'string' || contents instanceof Uint8Array) return [contents].values();
  if (contents instanceof ArrayBuffer) return [new Uint8Array(contents)].values();
  if (contents instanceof Blob) return iterate(contents.stream());
  if (contents instanceof ReadableStream && contents.locked)
    throw new LowrankError('BAD_INPUT', 'The stream is locked: something else has read it, or is reading it.');
  if ('getReader' in Object(contents) || Symbol.asyncIterator in Object(contents)) return iterate(contents);
  throw wrongArgument("a file's text, bytes or stream", contents);
}

async function* gunzipInBrowser(bytes: Bytes): Bytes {
  const source = iterate(bytes);
  const compressed = new ReadableStream({
    async pull(controller) {
      const { done, value } = await source.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
  yield* { [Symbol.asyncIterator]: () => iterate(compressed.pipeThrough(new DecompressionStream('gzip'))) };
}

export class ByteSource {
  gzipped = false;
  /** The caller gave text, so the bytes are our own UTF-8. */
  wasText = false;
  /** The cells of the rows read so far, which raise the limit on unpacking. */
  cells = 0;
  private givenBytes = 0;
  private readonly pieces: AsyncIterator<unknown> | Iterator<unknown>;
  private readonly pacer: Pacer;
  private failure?: unknown;

  constructor(
    private readonly input: Input,
    private readonly signal?: AbortSignal,
  ) {
    this.pieces = piecesOf(input.contents);
    this.pacer = new Pacer(signal);
  }

  async open({ mayBeZip = false } = {}): Promise<{ start: Uint8Array; bytes: Bytes }> {
    for (let bytes = this.counted(this.paced(this.given())); ;) {
      const { head, all } = await peek(
        bytes,
        atLeast(HEAD, (piece) => piece.length),
      );
      const start = (await joinBytes(head)).subarray(0, HEAD);
      const hex = Array.from(start, (byte) => byte.toString(16).padStart(2, '0')).join('');
      const other = OTHER_FILES.find(([signature]) => signature.test(hex));
      if (other && !(mayBeZip && isZip(start))) throw badFile(`The file is ${other[1]}.`);
      if (!hex.startsWith('1f8b') || this.gzipped) return { start, bytes: all };
      this.gzipped = true;
      bytes = this.paced(this.limited(this.unpacked(all)));
    }
  }

  /** Not awaited, since a stalled stream would never answer. */
  close(): void {
    Promise.resolve(this.pieces.return?.()).catch(() => undefined);
  }

  private async *given(): Bytes {
    const encoder = new TextEncoder();
    let halfPair = '';
    for (;;) {
      const next = unlessAborted(Promise.resolve(this.pieces.next()), this.signal);
      const { done, value } = await next.catch((error) => Promise.reject((this.failure = error)));
      if (done) return;
      if (value instanceof Uint8Array) yield value;
      else if (typeof value === 'string') {
        this.wasText = true;
        const text = halfPair + value;
        halfPair = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
        yield encoder.encode(halfPair ? text.slice(0, -1) : text);
      } else throw new LowrankError('BAD_INPUT', `The stream gave ${quote(value)}, not text or bytes.`);
    }
  }

  private async *unpacked(bytes: Bytes): Bytes {
    try {
      yield* (this.input.gunzip ?? gunzipInBrowser)(bytes);
    } catch (cause) {
      this.signal?.throwIfAborted();
      throw this.failure ?? badFile('The gzip data is damaged or cut short.', cause);
    }
  }

  private async *counted(bytes: Bytes): Bytes {
    for await (const piece of bytes) {
      this.givenBytes += piece.length;
      yield piece;
    }
  }

  private async *limited(bytes: Bytes): Bytes {
    let size = 0;
    for await (const piece of bytes) {
      const cells = this.input.keepsRows ? 0 : this.cells;
      checkUnpacked((size += piece.length), this.givenBytes, 'If it really is a table, unpack it first.', cells);
      yield piece;
    }
  }

  /** Small pieces keep the limits prompt and the event loop free. */
  private async *paced(bytes: Bytes): Bytes {
    for await (const piece of bytes) {
      for (let start = 0; start < piece.length; start += PIECE) {
        await this.pacer.pause();
        yield piece.subarray(start, start + PIECE);
      }
    }
  }
}
