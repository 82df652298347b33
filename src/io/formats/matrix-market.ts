// Matrix Market files as records of row, column and value. Rows and columns keep the file's numbers, from 1.
import { plural, quote } from '../../base/wording.js';
import { badFile } from '../refusals.js';
import { peek } from '../source/streams.js';
import { splitLines, type Lines } from '../source/text.js';
import type { Batch, Decoded } from './records.js';

const BANNER =
  /^%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+(general|symmetric|skew-symmetric)\s*$/i;

class Entries {
  private size?: { rows: number; columns: number; entries: number };
  private count = 0;
  /** Where the next value of a dense file belongs. They run down each column, from the diagonal if mirrored. */
  private next = { row: 0, column: 1 };

  constructor(
    private readonly dense: boolean,
    private readonly pattern: boolean,
    private readonly symmetry: string,
  ) {}

  async *read(lines: AsyncIterable<Lines>): AsyncIterable<Batch> {
    for await (const { first, texts } of lines) {
      const batch: Batch = { records: [], lines: [] };
      texts.forEach((untrimmed, at) => {
        const text = untrimmed.trim();
        if (text === '' || text[0] === '%') return;
        if (this.size) this.add(text, first + at, batch);
        else this.readSize(text, first + at);
      });
      yield batch;
    }
    if (this.size && this.count !== this.size.entries)
      throw badFile(`The file declares ${plural(this.size.entries, 'value')} but holds ${this.count}.`);
  }

  private firstRow(column: number): number {
    return this.symmetry === 'general' ? 1 : this.symmetry === 'symmetric' ? column : column + 1;
  }

  private readSize(text: string, line: number): void {
    if (!(this.dense ? /^\d+\s+\d+$/ : /^\d+\s+\d+\s+\d+$/).test(text))
      throw badFile(`Line ${line} should give the matrix's size, but is ${quote(text)}.`);
    const [rows, columns, entries] = text.split(/\s+/).map(Number);
    const tallest = rows - this.firstRow(1) + 1;
    const cells = this.symmetry === 'general' ? rows * columns : (tallest * (tallest + 1)) / 2;
    this.size = { rows, columns, entries: entries ?? cells };
    this.next.row = this.firstRow(1);
  }

  private add(text: string, line: number, batch: Batch): void {
    const { rows, columns } = this.size!;
    const cells = text.split(/\s+/);
    if (this.dense) {
      const { next } = this;
      cells.unshift(String(next.row), String(next.column));
      if (++next.row > rows) next.row = this.firstRow(++next.column);
    }
    const [row, column] = [Number(cells[0]), Number(cells[1])];
    const within = (index: number, size: number): boolean => Number.isInteger(index) && index >= 1 && index <= size;
    if (cells.length !== (this.pattern ? 2 : 3) || !within(row, rows) || !within(column, columns))
      throw badFile(`Line ${line} is ${quote(text)}, which is not an entry of this ${rows} by ${columns} matrix.`);
    this.count++;
    batch.records.push(cells);
    batch.lines.push(line);
    if (this.symmetry === 'general' || row === column) return;
    const mirrored = cells.slice(2).map((value) => (this.symmetry === 'symmetric' ? value : String(-Number(value))));
    batch.records.push([cells[1], cells[0], ...mirrored]);
    batch.lines.push(line);
  }
}

export async function decodeMatrixMarket(text: AsyncIterable<string>): Promise<Decoded> {
  const { head, all } = await peek(splitLines(text), () => true);
  const banner = head[0]?.texts[0] ?? '';
  const [, storage, field, symmetry] = BANNER.exec(banner.toLowerCase()) ?? [];
  if (!storage)
    throw badFile(`Line 1 is ${quote(banner)}, not the banner of a real, integer or pattern Matrix Market matrix.`);
  return {
    description: 'Matrix Market',
    names: field === 'pattern' ? ['row', 'column'] : ['row', 'column', 'value'],
    layout: 'long',
    batches: new Entries(storage === 'array', field === 'pattern', symmetry).read(all),
  };
}
