// One Parquet file, decoded a column of a row group at a time.
import { Decompress } from 'fzstd';
import { parquetMetadataAsync, parquetScan, parquetSchema, type FileMetaData, type RowGroup } from 'hyparquet';
import { LowrankError } from '../../base/errors.js';
import { escapeControls, formatCount, quote } from '../../base/wording.js';
import { badFile } from '../refusals.js';
import type { Codecs, Part } from '../source/input.js';
import { mebibytes, MIB, tooLarge } from '../source/limits.js';
import { cellsOfColumn, contentsOfColumn, textOrHex, type ToCell } from './parquet-cells.js';

export type CellOf = (row: number) => string;

/** For one column of one row group, which is held whole. A few bytes of runs can stand for any number of values. */
const MOST_VALUES = 100_000_000;
const MOST_BYTES = 1024 * MIB;

/** fzstd's `decompress` would unpack all that a page holds, whatever its header says. */
function unpackZstd(page: Uint8Array, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let filled = 0;
  new Decompress((block) => {
    if (filled + block.length > length) throw new Error('a page is longer than its header says');
    bytes.set(block, filled);
    filled += block.length;
  }).push(page, true);
  return bytes.subarray(0, filled);
}

function unreadable(subject: string, cause: Error): LowrankError {
  if (cause instanceof LowrankError) return cause;
  return badFile(`${subject} cannot be read: ${escapeControls(cause.message)}.`, cause);
}

export class ParquetPart {
  readonly columns: Map<string, { contents?: string; toCell: ToCell }>;
  /** The columns that the file holds itself, and does not take from the names of its folders. */
  private readonly stored: Set<string>;

  private constructor(
    readonly part: Part,
    readonly metadata: FileMetaData,
    private readonly codecs?: Codecs,
  ) {
    this.columns = new Map(
      parquetSchema(metadata).children.map((column) => [
        column.element.name,
        { contents: contentsOfColumn(column), toCell: cellsOfColumn(column) },
      ]),
    );
    this.stored = new Set(this.columns.keys());
    for (const name of part.partitions?.keys() ?? [])
      if (!this.columns.has(name)) this.columns.set(name, { toCell: String });
  }

  static async open(part: Part, codecs?: Codecs): Promise<ParquetPart> {
    try {
      return new ParquetPart(part, await parquetMetadataAsync(part.file), codecs);
    } catch (cause) {
      throw unreadable(`The Parquet file${part.name ? ` ${quote(part.name)}` : ''}`, cause as Error);
    }
  }

  /** Decodes some rows of a group, counted from the group's first. */
  async decode(name: string, group: RowGroup, rowStart: number, rowEnd: number): Promise<CellOf> {
    const { file, partitions, name: path } = this.part;
    if (!this.stored.has(name)) return () => partitions!.get(name)!;
    const subject = `The Parquet column ${quote(name)}${path ? ` of ${quote(path)}` : ''}`;
    const checkSize = (values: number, bytes: number): void => {
      if (values <= MOST_VALUES && bytes <= MOST_BYTES) return;
      throw tooLarge(
        `${subject} has more than ${formatCount(MOST_VALUES)} values or ${mebibytes(MOST_BYTES)} in one row group, which is the limit. Write smaller row groups.`,
      );
    };
    const columns = group.columns.filter((chunk) => chunk.meta_data?.path_in_schema[0] === name);
    const total = (field: 'num_values' | 'total_uncompressed_size'): number =>
      columns.reduce((sum, chunk) => sum + Number(chunk.meta_data![field]), 0);
    checkSize(Math.max(Number(group.num_rows), total('num_values')), total('total_uncompressed_size'));
    // The sizes in the footer may be false, so the pages are counted too.
    let unpacked = 0;
    const compressors = Object.fromEntries(
      Object.entries<Codecs[string]>({ ZSTD: unpackZstd, ...this.codecs }).map(([codec, unpack]) => [
        codec,
        (page: Uint8Array, length: number) => (checkSize(0, (unpacked += length)), unpack(page, length)),
      ]),
    );
    try {
      const metadata = { ...this.metadata, num_rows: group.num_rows, row_groups: [{ ...group, columns }] };
      const parsers = { stringFromBytes: (bytes: Uint8Array) => bytes && textOrHex(bytes) };
      const scan = await parquetScan({ file, metadata, compressors, parsers, utf8: false, columns: [name] });
      const values = await scan.readColumn({ column: name, rowStart, rowEnd });
      if (values.length !== rowEnd - rowStart) throw new Error('it has too few values');
      const { toCell } = this.columns.get(name)!;
      return (row) => toCell(values[row - rowStart]);
    } catch (cause) {
      throw unreadable(subject, cause as Error);
    }
  }
}
