// Fills a RowCollector from a long or a wide table.
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { RowCollector } from '../data/rows.js';
import { IdReader, isTotal } from './cells/ids.js';
import { isEmpty, NumberReader } from './cells/numbers.js';
import { TimeReader } from './cells/times.js';
import { LIST } from './formats/records.js';
import type { RatingColumns, WideColumns } from './rating-columns.js';
import { ambiguous, flag } from './refusals.js';
import type { Table } from './table.js';

export const ZEROS = ['missing', 'value'] as const;
export type Zeros = (typeof ZEROS)[number];

/** A type of event or a basket's id. It is copied, since a slice keeps alive the text that it was cut from. */
const labelIn = (cell = ''): string | undefined =>
  isEmpty(cell) || cell.startsWith(LIST) ? undefined : ` ${cell}`.slice(1);

export class RatingRows {
  /** Values that were empty, so that their rows were left out. */
  empty = 0;
  firstEmptyLine = 0;
  /** Where the first value below zero is, as the start of a sentence. */
  firstNegative?: string;
  private anyZero = false;
  private readonly users: IdReader;
  private readonly items: IdReader;
  private readonly numbers: NumberReader;
  private readonly times?: TimeReader;

  constructor(
    private readonly table: Table,
    private readonly timeColumn: number | undefined,
    private readonly zeros?: Zeros,
    readonly rows = new RowCollector(),
  ) {
    this.users = new IdReader(this.rows.users, 'user', table);
    this.items = new IdReader(this.rows.items, 'item', table);
    this.numbers = new NumberReader(
      table,
      table.names ? '' : ` If the values are in another column or in none, use ${flag('valueColumn')}.`,
    );
    if (timeColumn !== undefined)
      this.times = new TimeReader(table, timeColumn, ` To leave times out, use ${flag('timeColumn', 'none')}.`);
  }

  /** With `keepsUnvalued`, a row that has an event needs no value. */
  async readLong({ user, item, value, time, event, basket }: RatingColumns, keepsUnvalued = true): Promise<void> {
    const { rows, users, items, times } = this;
    const needsValue = (type?: string): boolean => type === undefined || !keepsUnvalued;
    this.table.divertPlainRows((row, line) => {
      const type = event === undefined ? undefined : labelIn(row.cell(event));
      const number = value === undefined ? undefined : this.readValue(row.cell(value), line, needsValue(type));
      if (Number.isNaN(number)) return;
      const seconds = times?.readPlain(row, line, rows.count);
      rows.addIndexed(
        users.readPlain(row, user, line),
        items.readPlain(row, item, line),
        number,
        Number.isNaN(seconds) ? undefined : seconds,
        type,
        basket === undefined ? undefined : labelIn(row.cell(basket)),
      );
    });
    await this.table.forEach(Math.max(user, item, value ?? 0, time ?? 0) + 1, (cells, line) => {
      const type = event === undefined ? undefined : labelIn(cells[event]);
      const number = value === undefined ? undefined : this.readValue(cells[value] ?? '', line, needsValue(type));
      this.add(
        cells[user],
        cells[item],
        number,
        cells,
        line,
        type,
        basket === undefined ? undefined : labelIn(cells[basket]),
      );
    });
    this.settle();
  }

  async readWide({ rows, id, cells: columns }: WideColumns): Promise<void> {
    const { table } = this;
    const firstWidth = table.width;
    const used = new Set(columns);
    const nameOf = (column: number): string =>
      table.names ? table.names[column] : String(column + (id === undefined ? 1 : 0));
    const seen = new Set<string>();
    for (const name of columns.map(nameOf)) {
      if (name && seen.has(name)) throw new LowrankError('BAD_ID', `The header names ${quote(name)} twice.`);
      seen.add(name);
    }
    const last = columns[columns.length - 1];
    if (!table.keyed && isTotal(nameOf(last)) && used.delete(last))
      table.notes.push(`Left out the last column, ${quote(nameOf(last))}.`);

    let count = 0;
    const addRow = (cells: string[], line: number): void => {
      const own = id === undefined ? String(++count) : cells[id];
      // JSON meets new columns as it goes, and each of its records has few of them.
      for (const column of table.keyed ? Object.keys(cells).map(Number) : used) {
        if (column < firstWidth && !used.has(column)) continue;
        const value = cells[column] === undefined ? undefined : this.readValue(cells[column], line);
        if (rows === 'user') this.add(own, nameOf(column), value, cells, line);
        else this.add(nameOf(column), own, value, cells, line);
      }
    };
    let total: [string[], number] | undefined;
    await table.forEach(firstWidth, (cells, line) => {
      if (total) addRow(...total);
      total = id !== undefined && isTotal(cells[id] ?? '') ? [cells, line] : undefined;
      if (!total) addRow(cells, line);
    });
    if (total) table.notes.push(`Left out the last row, ${quote(total[0][id!])}.`);
    this.settle();
  }

  /** A full grid with many zeros has probably had its gaps filled with them. */
  refuseDoubtfulZeros(): void {
    if (this.zeros || this.empty > 0 || !this.anyZero) return;
    throw ambiguous(
      `The table has zeros and no empty cells, so a zero may be a rating or the lack of one. Say which with ${flag('zeros', 'value or missing')}.`,
    );
  }

  /** NaN for a value that leaves its row out. */
  private readValue(cell: string, line: number, isNeeded = true): number | undefined {
    const value = this.numbers.read(cell, line, this.rows.count);
    if (Number.isNaN(value) || (value === 0 && this.zeros === 'missing')) {
      if (!isNeeded) return undefined;
      if (this.empty++ === 0) this.firstEmptyLine = line;
      return NaN;
    }
    if (value === 0) this.anyZero = true;
    if (value < 0) this.firstNegative ??= `${this.table.place(line)} has the value ${quote(cell)}`;
    return value;
  }

  private add(
    user: string,
    item: string,
    value: number | undefined,
    cells: string[],
    line: number,
    event?: string,
    basket?: string,
  ): void {
    const { rows } = this;
    if (Number.isNaN(value)) return;
    const time = this.times?.read(cells[this.timeColumn!] ?? '', line, rows.count);
    rows.addIndexed(
      this.users.read(user, line),
      this.items.read(item, line),
      value,
      Number.isNaN(time) ? undefined : time,
      event,
      basket,
    );
  }

  private settle(): void {
    const { rows } = this;
    if (rows.count === 0)
      throw new LowrankError(
        'NO_ROWS',
        `Every value is empty. To count each row as one interaction, use ${flag('valueColumn', 'none')}.`,
      );
    const { values, times } = rows.cells();
    this.numbers.settle(values);
    if (times) this.times?.settle(times);
  }
}
