// Adds rows to a RowCollector, and counts those that cannot be used.
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { RowCollector } from '../../data/rows.js';
import type { BadRows } from '../bad-rows.js';
import { IdReader, isNoId, isNoUser, readId } from '../cells/ids.js';
import { TimeReader } from '../cells/times.js';
import { flag } from '../refusals.js';
import type { Table } from '../table.js';
import { LeftOut } from './left-out.js';
import type { RatingsOptions } from './options.js';
import { isReturnEvent } from './returns.js';
import { ValueReader } from './values.js';

/** The cells of one row, by role. A role that the table lacks is undefined. */
export interface RowCells {
  user: string;
  item: string;
  value?: string;
  time?: string;
  event?: string;
  basket?: string;
}

export interface EventRules {
  /** Whether a row that has an event is kept without a value. */
  readonly needNoValue?: boolean;
  /** Whether an event such as "refund" is a negative count. */
  readonly mayBeReturns?: boolean;
}

export class RatingRows {
  readonly users: IdReader;
  readonly items: IdReader;
  readonly values: ValueReader;
  readonly times?: TimeReader;
  readonly without: Record<'user' | 'item', LeftOut>;
  readonly badRows: BadRows;
  private readonly returnEvents = new Map<string, boolean>();

  constructor(
    readonly table: Table,
    options: RatingsOptions,
    timeColumn: number | undefined,
    readonly rows = new RowCollector(),
    private readonly events: EventRules = {},
  ) {
    this.users = new IdReader(rows.users, 'user', table);
    this.items = new IdReader(rows.items, 'item', table);
    this.values = new ValueReader(table, options);
    if (timeColumn !== undefined)
      this.times = new TimeReader(table, timeColumn, ` To leave times out, use ${flag('timeColumn', 'none')}.`);
    this.without = { user: new LeftOut(table, 'with no user'), item: new LeftOut(table, 'with no item') };
    this.badRows = table.badRows!;
  }

  /** Nothing of a row that is left out is kept, not even its ids. */
  add({ user, item, value, time, event, basket }: RowCells, line: number): void {
    const { rows, users, items, table } = this;
    const knownUser = users.find(user);
    const knownItem = items.find(item);
    if (knownItem < 0 && isNoId(item)) return this.without.item.add(line);
    if (knownUser < 0 && isNoUser(user)) return this.without.user.add(line);
    try {
      const number = this.readValue(value, event, line);
      if (Number.isNaN(number)) return;
      const seconds = time === undefined ? NaN : this.times!.read(time, line, rows.count);
      // A new user must not be added for a row whose item then proves bad.
      if (knownUser < 0 && knownItem < 0) readId(item, 'item', table, line);
      const userAt = knownUser < 0 ? users.add(user, line) : knownUser;
      const itemAt = knownItem < 0 ? items.add(item, line) : knownItem;
      this.addKnown(userAt, itemAt, number, seconds, event, basket);
      if (number! < 0) this.countReturn(value, event, line);
    } catch (error) {
      this.skip(error, line);
    }
  }

  /** NaN for a value that leaves its row out. */
  readValue(cell: string | undefined, event: string | undefined, line: number): number | undefined {
    const isReturn = event !== undefined && this.isReturn(event);
    const isNeeded = event === undefined || !(this.events.needNoValue || isReturn);
    const value = cell === undefined ? undefined : this.values.read(cell, line, this.rows.count, isNeeded);
    return isReturn ? -Math.abs(value ?? 1) : value;
  }

  addKnown(user: number, item: number, value: number | undefined, time: number, event?: string, basket?: string): void {
    this.rows.addIndexed(user, item, value, Number.isNaN(time) ? undefined : time, event, basket);
  }

  countReturn(value: string | undefined, event: string | undefined, line: number): void {
    if (event !== undefined && this.isReturn(event)) this.values.countReturn('event', event, line);
    else this.values.countReturn('value', value!, line);
  }

  skip(error: unknown, line: number): void {
    this.badRows.meet(error, line);
    this.values.numbers.forget(this.rows.count);
    this.times?.forget(this.rows.count);
  }

  /** Call it after the last row. A log has many events that concern no item, so there any number may lack one. */
  settle(columns: { user?: number; item?: number; event?: number }): void {
    const { rows, table, without, values } = this;
    for (const role of ['user', 'item'] as const) {
      const others = rows.count + values.empty.count + values.marked.count + (role === 'item' ? without.user.count : 0);
      const isExpected = this.badRows.isSkipping || (role === 'item' && columns.event !== undefined);
      if (without[role].count <= (isExpected && others > 0 ? Infinity : others)) continue;
      const column = columns[role] === undefined ? 'its column' : `the column ${table.list([columns[role]])}`;
      const advice = others > 0 ? `, or keep the other ${formatCount(others)} with ${flag('skipBadRows')}` : '';
      throw new LowrankError(
        'BAD_ID',
        `The file has ${without[role].describe()}, so ${column} may be the wrong one. Choose another with ${flag(`${role}Column`)}${advice}.`,
      );
    }
    if (rows.count === 0) {
      this.badRows.throwFirst();
      throw new LowrankError(
        'NO_ROWS',
        `Every value is empty. To count each row as one interaction, use ${flag('valueColumn', 'none')}.`,
      );
    }
    table.notes.push(...without.user.notes(), ...without.item.notes());
    const cells = rows.cells();
    values.numbers.settle(cells.values);
    if (cells.times) this.times?.settle(cells.times);
  }

  private isReturn(event: string): boolean {
    let isReturn = this.returnEvents.get(event);
    if (isReturn === undefined) {
      isReturn = this.events.mayBeReturns === true && isReturnEvent(event);
      this.returnEvents.set(event, isReturn);
    }
    return isReturn;
  }
}
