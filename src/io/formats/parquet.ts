// Parquet as records, one row group at a time.
import { decompress } from 'fzstd';
import { parquetMetadataAsync, parquetRead, parquetSchema, type FileMetaData, type SchemaElement } from 'hyparquet';
import { Pacer } from '../../../bindings/pacer.js';
import { escapeControls } from '../../base/wording.js';
import { badFile } from '../refusals.js';
import type { Input, Seekable } from '../source/input.js';
import { toCell, type Batch, type Decoded } from './records.js';

const BATCH_SIZE = 2048;

function refuse(cause: Error): never {
  throw badFile(`The Parquet file cannot be read: ${escapeControls(cause.message)}.`, cause);
}

/** Warehouses export whole-number ids as decimals, which hyparquet would round to doubles. */
const isWholeDecimal = ({ converted_type, scale, type }: SchemaElement): boolean =>
  converted_type === 'DECIMAL' && !scale && type !== 'BYTE_ARRAY';

function wholeDecimalCell(value: unknown): string {
  if (!(value instanceof Uint8Array)) return toCell(value);
  const unsigned = value.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return String(BigInt.asIntN(8 * value.length, unsigned));
}

async function* readGroups(file: Seekable, metadata: FileMetaData, input: Input, pacer: Pacer): AsyncIterable<Batch> {
  const converters = parquetSchema(metadata).children.map(({ element }) => {
    if (!isWholeDecimal(element)) return toCell;
    element.converted_type = element.logical_type = undefined;
    return wholeDecimalCell;
  });
  const compressors = { ZSTD: (page: Uint8Array) => decompress(page), ...input.parquetCodecs };
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    let rows: unknown[][] = [];
    await parquetRead({
      file,
      metadata,
      rowStart,
      rowEnd,
      compressors,
      onComplete: (all: unknown[][]) => (rows = all),
    }).catch(refuse);
    for (let start = 0; start < rows.length; start += BATCH_SIZE) {
      await pacer.pause();
      const records = rows
        .slice(start, start + BATCH_SIZE)
        .map((row) => converters.map((convert, at) => convert(row[at])));
      yield { records, lines: records.map((_, at) => rowStart + start + at + 1) };
    }
    rowStart = rowEnd;
  }
}

export async function decodeParquet(file: Seekable, input: Input, signal?: AbortSignal): Promise<Decoded> {
  const metadata = await parquetMetadataAsync(file).catch(refuse);
  return {
    description: 'Parquet',
    unit: 'Row',
    names: parquetSchema(metadata).children.map(({ element }) => element.name),
    batches: readGroups(file, metadata, input, new Pacer(signal)),
  };
}
