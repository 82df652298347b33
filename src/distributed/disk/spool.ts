// Rows that go to disk as they arrive. Only the ids stay in memory.
import type { Pacer } from '../../../bindings/pacer.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { PIECE_LENGTH } from '../../data/blocks.js';
import { checkMeaning, factsOf, type DatasetOptions } from '../../data/dataset.js';
import { IndexedRows } from '../../data/indexed.js';
import type { Triples } from '../../data/interactions.js';
import { RowCollector, type Cells } from '../../data/rows.js';
import type { Column, Folder } from './folder.js';
import { reshapeOnDisk, sortOnDisk } from './sort.js';

/** A model file's offsets have 32 bits. */
const MAX_ROWS = 2 ** 31 - 1;

/** Slow, but readers correct only the cells before the first that shows how its column is spelled. */
function cellsOf<Own extends Float32Array | Float64Array>(column: Column<Own>): Cells {
  const cell = (row: string | symbol): Own => column.subarray(Number(row), Number(row) + 1);
  return new Proxy<Cells>(
    {},
    {
      get: (_, row) => cell(row)[0],
      set(_, row, value) {
        column.write(cell(row).fill(value), Number(row));
        return true;
      },
    },
  );
}

export class Spool extends RowCollector {
  private readonly disk: { rows: Column<Int32Array>; columns: Column<Int32Array>; values: Column<Float32Array> };
  private times?: Column<Float64Array>;
  private hasEvents = false;
  private hasBaskets = false;
  private droppedRatings = false;

  constructor(
    private readonly folder: Folder,
    private readonly pacer: Pacer,
  ) {
    super(PIECE_LENGTH);
    this.disk = {
      rows: folder.column(Int32Array),
      columns: folder.column(Int32Array),
      values: folder.column(Float32Array),
    };
  }

  /** Types of event and baskets have no place on disk. */
  override addIndexed(
    user: number,
    item: number,
    value: unknown,
    time: unknown,
    event?: unknown,
    basket?: unknown,
  ): void {
    this.hasBaskets ||= basket !== undefined;
    this.hasEvents ||= event !== undefined;
    super.addIndexed(user, item, value, time);
  }

  override notes(): string[] {
    return [
      ...super.notes(),
      ...(this.hasEvents ? ['Ignored the types of the events, which fitToFile does not read.'] : []),
      ...(this.droppedRatings ? ['Counted each row once, since only some have a rating.'] : []),
      ...(this.hasBaskets ? ['Ignored the baskets, which fitToFile does not read.'] : []),
    ];
  }

  override cells(): { values: Cells; times?: Cells } {
    this.makeRoom();
    return { values: cellsOf(this.disk.values), times: this.times && cellsOf(this.times) };
  }

  /** Rows on disk cannot mix ratings with other uses, so for a ranking model they all become uses. */
  dropPartialRatings(): void {
    if (!this.namedRatings || this.valueless === 0) return;
    this.makeRoom();
    for (let begin = 0; begin < this.count; begin += PIECE_LENGTH)
      this.disk.values.write(new Float32Array(Math.min(PIECE_LENGTH, this.count - begin)).fill(1), begin);
    [this.valueless, this.namedRatings, this.droppedRatings] = [this.count, false, true];
  }

  /** Sorts the rows, and frees the disk that they took as given. */
  async index(options: DatasetOptions): Promise<IndexedRows> {
    this.makeRoom();
    const { folder, users, items, disk, times } = this;
    const sorted = await sortOnDisk(folder, this.pacer, {
      rows: users.size,
      columns: items.size,
      timed: times !== undefined,
      keys: disk.rows,
      pieces: this.pieces(),
    });
    for (const column of [...Object.values(disk), times]) column?.close();
    const contents = {
      ...factsOf(this),
      sorted,
      side: {},
      duplicates: options.duplicates,
    };
    return new IndexedRows({ ...contents, ...checkMeaning(options) }, (...given) => reshapeOnDisk(folder, ...given));
  }

  protected override makeRoom(): void {
    if (this.count > MAX_ROWS)
      throw new LowrankError('TOO_LARGE', `There are more than ${formatCount(MAX_ROWS)} rows, which is the limit.`);
    const held = this.count - this.first;
    this.disk.rows.write(this.userColumn.subarray(0, held));
    this.disk.columns.write(this.itemColumn.subarray(0, held));
    this.disk.values.write(this.valueColumn.subarray(0, held));
    if (this.timeColumn) {
      const times = (this.times ??= this.folder.column(Float64Array));
      while (times.length < this.first)
        times.write(new Float64Array(Math.min(PIECE_LENGTH, this.first - times.length)).fill(NaN));
      times.write(this.timeColumn.subarray(0, held));
    }
    this.first = this.count;
  }

  private *pieces(): Iterable<Triples> {
    const { rows, columns, values } = this.disk;
    for (let begin = 0; begin < this.count; begin += PIECE_LENGTH) {
      const end = Math.min(this.count, begin + PIECE_LENGTH);
      yield {
        rows: rows.subarray(begin, end),
        columns: columns.subarray(begin, end),
        values: values.subarray(begin, end),
        times: this.times?.subarray(begin, end),
      };
    }
  }
}
