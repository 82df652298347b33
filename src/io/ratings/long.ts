// Reads a table that has a row for each rating, purchase or event.
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import { isEmpty } from '../cells/numbers.js';
import type { PlainLine } from '../formats/plain-line.js';
import { LIST } from '../formats/records.js';
import type { RatingColumns } from './columns.js';
import { piecesOf } from './item-lists.js';
import type { RatingRows, RowCells } from './rows.js';

/** A type of event or a basket's id. It is copied, since a slice keeps alive the text that it was cut from. */
const labelIn = (cell = ''): string | undefined =>
  isEmpty(cell) || cell === '(not set)' || cell.startsWith(LIST) ? undefined : ` ${cell}`.slice(1);

class LongReader {
  /** Rows that took their user from the line above. */
  continued = 0;
  /** The first line of the order that is being read. */
  private order?: RowCells;
  readonly used: number[];

  constructor(
    private readonly read: RatingRows,
    private readonly columns: RatingColumns,
  ) {
    const { user, item, value, time, event, basket } = columns;
    this.used = [user, item, value, time, event, basket].filter((column) => column !== undefined);
  }

  /** Most lines have ids that were met before, and need no strings. */
  addPlain(row: PlainLine, line: number): void {
    const { read, columns } = this;
    const user = read.users.findPlain(row, columns.user);
    const item = read.items.findPlain(row, columns.item);
    const basket = columns.basket === undefined ? undefined : row.cell(columns.basket);
    if (user < 0 || item < 0 || basket !== this.order?.basket) return this.add(row.cells(this.used), line);
    try {
      const event = columns.event === undefined ? undefined : labelIn(row.cell(columns.event));
      const cell = columns.value === undefined ? undefined : row.cell(columns.value);
      const value = read.readValue(cell, event, line);
      if (Number.isNaN(value)) return;
      read.addKnown(
        user,
        item,
        value,
        read.times?.readPlain(row, line, read.rows.count) ?? NaN,
        event,
        this.order?.basket,
      );
      if (value! < 0) read.countReturn(cell, event, line);
    } catch (error) {
      read.skip(error, line);
    }
  }

  add(cells: string[], line: number): void {
    const { user, item, value, time, event, basket, guest, split } = this.columns;
    const row: RowCells = {
      user: cells[user] ?? '',
      item: cells[item] ?? '',
      value: value === undefined ? undefined : (cells[value] ?? ''),
      time: time === undefined ? undefined : (cells[time] ?? ''),
      event: event === undefined ? undefined : labelIn(cells[event]),
      basket: basket === undefined ? undefined : labelIn(cells[basket]),
    };
    if (row.user === guest) row.user = '';
    if (basket !== undefined) this.continueOrder(row);
    if (split || row.item.startsWith(LIST)) this.addEach(row, line);
    else this.read.add(row, line);
  }

  /** Some shops write an order's customer and date, and even its number, on its first line only. */
  private continueOrder(row: RowCells): void {
    const { order } = this;
    const isBare = !row.user && !row.time && row.event === undefined;
    if (!order || (row.basket === undefined ? !isBare : row.basket !== order.basket)) {
      this.order = row.basket === undefined ? undefined : row;
      return;
    }
    if (!row.user && order.user) this.continued++;
    row.user ||= order.user;
    row.time ||= order.time;
    row.basket = order.basket;
  }

  /** A row for each item of a list. Its values and times may be lists too. */
  private addEach(row: RowCells, line: number): void {
    const { read, columns } = this;
    const items = piecesOf(row.item, columns.split);
    const beside = (cell?: string): (string | undefined)[] =>
      cell === undefined ? [cell] : piecesOf(cell, columns.split);
    const values = beside(row.value);
    const times = row.time?.[0] === LIST || row.time?.[0] === '[' ? beside(row.time) : [row.time];
    const uneven = [values, times].find(({ length }) => length !== 1 && length !== items.length);
    if (uneven) {
      const problem = `${read.table.place(line)} lists ${plural(items.length, 'item')} but ${uneven.length} ${uneven === values ? 'values' : 'times'}.`;
      return read.skip(new LowrankError('BAD_VALUE', problem), line);
    }
    const basket = row.basket ?? (columns.rowsAreBaskets ? String(line) : undefined);
    items.forEach((item, at) =>
      read.add({ ...row, item, value: values[at] ?? values[0], time: times[at] ?? times[0], basket }, line),
    );
  }
}

export async function readLong(read: RatingRows, columns: RatingColumns): Promise<void> {
  const { table } = read;
  const { user, item, value, time, split } = columns;
  const reader = new LongReader(read, columns);
  table.useOnly(reader.used);
  table.countKept = () => read.rows.count;
  if (!split) table.divertPlainRows((row, line) => reader.addPlain(row, line));
  await table.forEach(Math.max(user, item, value ?? 0, time ?? 0) + 1, (cells, line) => reader.add(cells, line));
  if (reader.continued > 0)
    table.notes.push(`Gave ${plural(reader.continued, 'row')} the user on the first line of their order.`);
  read.settle(columns);
}
