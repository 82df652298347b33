// The formats that are not text. Their decoders are large, and are loaded only when a file needs them.
import { LowrankError } from '../../base/errors.js';
import type { FileOptions } from '../options.js';
import { flag } from '../refusals.js';
import { isZip, type Bytes, type ByteSource, type Input, type Part } from '../source/input.js';
import { mebibytes, MIB, tooLarge } from '../source/limits.js';
import { joinBytes } from '../source/streams.js';
import type { Decoded } from './records.js';

const MOST_HELD = 2048 * MIB;

/** These formats keep their index at the end. */
async function readWhole(bytes: Bytes): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of bytes) {
    if ((size += piece.length) > MOST_HELD)
      throw tooLarge(
        `The file runs past ${mebibytes(MOST_HELD)}, which is the limit for one that is held whole. Parquet is not, if it is read from a path and is not gzipped.`,
      );
    pieces.push(piece);
  }
  return joinBytes(pieces);
}

/** The decoded file, or else its bytes, which should be text. */
export async function openBinary(
  source: ByteSource,
  input: Input,
  options: FileOptions,
): Promise<Decoded | { start: Uint8Array; bytes: Bytes }> {
  const { format, sheet, signal } = options;
  const parquet = async (parts: readonly Part[]): Promise<Decoded> =>
    (await import('./parquet.js')).decodeParquet(parts, input.parquetCodecs, signal);
  if (input.listParts && sheet === undefined && (format ?? 'parquet') === 'parquet')
    return parquet(await input.listParts());

  const { start, bytes } = await source.open({ mayBeZip: input.decodeWorkbook !== undefined });
  if (isZip(start)) return input.decodeWorkbook!(await readWhole(bytes), options);
  if (sheet !== undefined)
    throw new LowrankError('BAD_OPTION', `The file is not an Excel workbook, so it cannot take ${flag('sheet')}.`);
  const hasParquetMark = String.fromCharCode(...start.subarray(0, 4)) === 'PAR1' && start.some((byte) => byte < 9);
  if (format ? format !== 'parquet' : !hasParquetMark) return { start, bytes };
  return parquet([{ file: (!source.gzipped && input.seekable) || ((await readWhole(bytes)).buffer as ArrayBuffer) }]);
}
