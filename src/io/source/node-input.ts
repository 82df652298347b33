// Paths, standard input and streams, as input for the readers.
import { constants, createReadStream, openSync } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { brotliDecompressSync, createGunzip, gunzipSync } from 'node:zlib';
import { LowrankError } from '../../base/errors.js';
import { escapeControls, quote } from '../../base/wording.js';
import { checkPath, fileError, systemError } from '../files.js';
import { badFile } from '../refusals.js';
import { listParts } from './folder.js';
import type { Bytes, Input, Part, Seekable, Stream } from './input.js';

/** A path, a file URL, "-" for standard input, or a stream. */
export type Source = string | URL | Stream;

const PLATFORM: Omit<Input, 'contents'> = {
  // A failure anywhere in the pipeline reaches whoever iterates over its end.
  gunzip: (bytes) =>
    pipeline(Readable.from(bytes, { highWaterMark: 1 }), createGunzip({ chunkSize: 1 << 16 }), () => undefined),
  parquetCodecs: {
    GZIP: (page, length) => gunzipSync(page, { maxOutputLength: length || 1 }),
    BROTLI: (page, length) => brotliDecompressSync(page, { maxOutputLength: length || 1 }),
  },
  decodeWorkbook: async (bytes, options) => (await import('../formats/workbook.js')).decodeWorkbook(bytes, options),
};

function seekableFile(path: string, byteLength: number): Seekable {
  return {
    byteLength,
    async slice(start, end = byteLength) {
      const file = await open(path);
      try {
        const bytes = new Uint8Array(Math.min(end, byteLength) - start);
        await file.read(bytes, 0, bytes.length, start);
        return bytes.buffer;
      } finally {
        await file.close();
      }
    },
  };
}

async function partsIn(folder: string): Promise<Part[]> {
  const parts: Part[] = [];
  try {
    for (const { name, size, partitions } of await listParts(folder)) {
      const file = seekableFile(join(folder, name), size);
      if (Buffer.from(await file.slice(0, 4)).toString() !== 'PAR1')
        throw badFile(
          `This is a folder, which must hold only the parts of a Parquet table, and ${quote(name)} is not one.`,
        );
      parts.push({ file, name, partitions });
    }
  } catch (cause) {
    throw fileError('read', (cause as NodeJS.ErrnoException).path ?? folder, cause);
  }
  if (parts.length === 0) throw badFile('This is a folder, and it holds no Parquet files.');
  return parts;
}

async function openPath(path: string): Promise<{ stream: Readable } & Pick<Input, 'seekable' | 'listParts'>> {
  if (path === '-' || path === '/dev/stdin') return { stream: process.stdin };
  const status = await stat(path);
  if (status.isFile())
    return { stream: createReadStream(path, { highWaterMark: 1 << 18 }), seekable: seekableFile(path, status.size) };
  if (status.isDirectory()) {
    const stream = new Readable({ read: () => void stream.destroy(systemError('EISDIR')) });
    return { stream, listParts: () => partsIn(path) };
  }
  if (!status.isFIFO()) return { stream: createReadStream(path) };
  // A blocking read of a named pipe cannot be abandoned, and would keep the process alive after Ctrl-C.
  return { stream: new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false }) };
}

export const sourceName = (path: string): string => (path === '-' ? 'standard input' : escapeControls(path));

/** Runs `read` on a source, and closes it. Refusals of a file's contents begin with its path. */
export async function withSource<Result>(source: Source, read: (input: Input) => Promise<Result>): Promise<Result> {
  if (typeof source !== 'string' && !(source instanceof URL)) return read({ ...PLATFORM, contents: source });
  if (source instanceof URL && source.protocol !== 'file:')
    throw new LowrankError('BAD_INPUT', 'Only file: URLs can be read. Fetch any other, and pass the response body.');
  const path = checkPath(source, 'to read');
  const { stream, ...more } = await openPath(path).catch((cause) => {
    if (path.includes('\n'))
      throw new LowrankError('BAD_INPUT', `Expected a path, not ${quote(path)}. For a file's text, use lowrank/parse.`);
    throw fileError('read', path, cause);
  });
  let failure: unknown;
  stream.on('error', (error) => (failure = error));
  try {
    return await read({ ...PLATFORM, contents: stream as Bytes, ...more });
  } catch (error) {
    if (error === failure) throw fileError('read', path, error);
    if (!(error instanceof LowrankError) || error.code.endsWith('OPTION')) throw error;
    throw new LowrankError(error.code, `${sourceName(path)}: ${error.message}`, { cause: error.cause });
  } finally {
    stream.destroy();
  }
}
