// Parquet, in one file or in parts, as records. Past the first rows, only the columns in use are decoded.
import { Pacer } from '../../../bindings/pacer.js';
import { plural, quote } from '../../base/wording.js';
import { badFile } from '../refusals.js';
import type { Codecs, Part } from '../source/input.js';
import { ParquetPart, type CellOf } from './parquet-part.js';
import { SAMPLE_SIZE, type Batch, type Decoded } from './records.js';

const BATCH_SIZE = 2048;
/** Stands in the first rows for a column that cannot be decoded, which is a fault only if the column is used. */
const UNREADABLE = '(unreadable)';

/** The order of the columns may differ, and so may the width of their numbers. */
function checkAlike(files: ParquetPart[]): void {
  const differ = (a: ParquetPart, has: string, b: ParquetPart, other: string): Error =>
    badFile(
      `The parts are not of one table: ${quote(a.part.name)} has ${has}, and ${quote(b.part.name)} has ${other}.`,
    );
  const examples = new Map<string, ParquetPart>();
  for (const file of files) {
    for (const [a, b] of [
      [files[0], file],
      [file, files[0]],
    ]) {
      const extra = [...a.columns.keys()].find((name) => !b.columns.has(name));
      if (extra !== undefined) throw differ(a, `the column ${quote(extra)}`, b, 'not');
    }
    for (const [name, { contents }] of file.columns) {
      if (!contents) continue;
      const example = examples.get(name) ?? file;
      const expected = example.columns.get(name)!.contents;
      if (contents !== expected) throw differ(example, `${expected} in ${quote(name)}`, file, contents);
      examples.set(name, example);
    }
  }
}

class ParquetRows {
  readonly names: string[];
  private used?: readonly number[];
  private readonly faults = new Map<number, unknown>();

  constructor(
    private readonly files: ParquetPart[],
    private readonly pacer: Pacer,
  ) {
    this.names = [...files[0].columns.keys()];
  }

  use(columns: readonly number[]): void {
    this.used = columns;
    for (const column of columns) if (this.faults.has(column)) throw this.faults.get(column);
  }

  async *batches(): AsyncIterable<Batch> {
    let line = 1;
    for (const file of this.files) {
      for (const group of file.metadata.row_groups) {
        const rows = Number(group.num_rows);
        for (let row = 0; row < rows;) {
          const end = this.used ? rows : Math.min(rows, row + SAMPLE_SIZE);
          const cells = await this.decode((name) => file.decode(name, group, row, end));
          while (row < end) {
            await this.pacer.pause();
            const batch: Batch = { records: [], lines: [] };
            for (const last = Math.min(end, row + BATCH_SIZE); row < last; row++) {
              batch.records.push(cells.map((cellOf) => cellOf(row)));
              batch.lines.push(line++);
            }
            yield batch;
          }
        }
      }
    }
  }

  private async decode(column: (name: string) => Promise<CellOf>): Promise<CellOf[]> {
    const { names, used, faults } = this;
    const cells = names.map((): CellOf => () => (used ? '' : UNREADABLE));
    for (const at of used ?? names.keys()) {
      await this.pacer.pause();
      try {
        cells[at] = await column(names[at]);
      } catch (error) {
        if (used) throw error;
        // With most columns at fault, there is nothing to choose from.
        if (2 * faults.set(at, error).size > names.length) throw [...faults.values()][0];
      }
    }
    return cells;
  }
}

export async function decodeParquet(parts: readonly Part[], codecs?: Codecs, signal?: AbortSignal): Promise<Decoded> {
  const pacer = new Pacer(signal);
  const files: ParquetPart[] = [];
  for (const part of parts) {
    await pacer.pause();
    files.push(await ParquetPart.open(part, codecs));
  }
  // An empty part need not have the others' columns: Spark writes one beside its partition folders.
  const filled = files.filter(({ metadata }) => metadata.num_rows > 0);
  checkAlike(filled);
  const rows = new ParquetRows(filled.length > 0 ? filled : files, pacer);
  return {
    description: parts[0].name ? `Parquet in ${plural(parts.length, 'part')}` : 'Parquet',
    unit: 'Row',
    names: rows.names,
    batches: rows.batches(),
    use: (columns) => rows.use(columns),
  };
}
