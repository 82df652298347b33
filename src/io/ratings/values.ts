// The values of a ratings file, with a count of those that are empty, marked as missing or negative.
import { quote } from '../../base/wording.js';
import { NumberReader } from '../cells/numbers.js';
import { ambiguous, flag } from '../refusals.js';
import type { Table } from '../table.js';
import { LeftOut } from './left-out.js';
import { checkMissing } from './markers.js';
import type { RatingsOptions } from './options.js';

export class ValueReader {
  readonly numbers: NumberReader;
  readonly empty: LeftOut;
  readonly marked: LeftOut;
  /** The values below zero, and where the first is. */
  returns?: { count: number; first: string };
  private readonly markers?: ReadonlySet<number>;
  private anyZero = false;

  constructor(
    private readonly table: Table,
    private readonly options: RatingsOptions,
  ) {
    const markers = checkMissing(options.missing);
    if (markers.length > 0) this.markers = new Set(markers);
    this.empty = new LeftOut(table, 'with an empty value');
    this.marked = new LeftOut(table, `with the missing value ${markers.join(' or ')}`);
    const advice = ` If the values are in another column or in none, use ${flag('valueColumn')}, and if each line lists items, ${flag('layout', 'baskets or lists')}.`;
    this.numbers = new NumberReader(table, table.names ? '' : advice);
  }

  /** NaN for a value that leaves its row out. `slot` is where the caller will keep it. */
  read(cell: string, line: number, slot: number, isNeeded: boolean): number | undefined {
    const value = this.numbers.read(cell, line, slot);
    const isEmpty = Number.isNaN(value) || (value === 0 && this.options.zeros === 'missing');
    if (isEmpty || this.markers?.has(value)) {
      this.numbers.forget(slot);
      if (!isNeeded) return undefined;
      (isEmpty ? this.empty : this.marked).add(line);
      return NaN;
    }
    if (value === 0) this.anyZero = true;
    return value;
  }

  /** `what` and `cell` show the row to be one, as in: the value "-2". */
  countReturn(what: string, cell: string, line: number): void {
    (this.returns ??= { count: 0, first: `${this.table.place(line)} has the ${what} ${quote(cell)}` }).count++;
  }

  /** A full grid with many zeros has probably had its gaps filled with them. */
  refuseDoubtfulZeros(): void {
    if (this.options.zeros || this.options.missing !== undefined || this.empty.count > 0 || !this.anyZero) return;
    throw ambiguous(
      `The table has zeros and no empty cells, so a zero may be a rating or the lack of one. Say which with ${flag('zeros', 'value or missing')}.`,
    );
  }
}
