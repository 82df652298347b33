// Ids are the text of their cells. These checks catch the cells that cannot be what their writer meant.
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { badId, type IdIndex } from '../../data/ids.js';
import type { PlainLine } from '../formats/plain-line.js';
import { LIST } from '../formats/records.js';
import { flag, LIMITS } from '../refusals.js';
import { wholeNumber } from './numbers.js';
import type { CellSource } from './source.js';

/** Numbers below this are looked up in an array, which is several times faster than hashing their text. */
const SMALL_NUMBERS = 1 << 22;

function faultIn(id: string): string | undefined {
  if (id.startsWith(LIST)) return 'is a list or an object';
  if (id.length > LIMITS.field) return 'is longer than a field may be';
  if (/^-?\d([.,]\d+)?E\+([1-9]\d|00[7-9])$/i.test(id))
    return 'is a long number that has lost its digits. Export the column as text';
  if (/^(\\N|NULL|#N\/A|#(REF|VALUE|NUM|DIV\/0)!|#NAME\?|NaN|<NA>)$/.test(id)) return 'marks a missing value';
  if (id.includes('\n') && /[,;\t|]/.test(id))
    return `looks like rows joined by a stray quotation mark. To read such marks as text, use ${flag('quotes', false)}`;
  return undefined;
}

const NO_ID = /^(|\\N|N\/?A|n\/a|#N\/A|<NA>|NaN|nan|NULL|null|None|undefined|\(not set\))$/;

/** How databases, notebooks and analytics tools write the lack of an id. */
export const isNoId = (cell: string): boolean => cell.length < 10 && NO_ID.test(cell);

/** These would make one user of many strangers. */
export const isNoUser = (cell: string): boolean => isNoId(cell) || /^(guest|anonymous|-1?|\?)$/i.test(cell);

/** Spreadsheets put such a row below a table, or such a column beside it. */
export const isTotal = (name: string): boolean => /^((grand )?totals?|sum|average|mean):?$/i.test(name);

/** Ids are never changed, so ones that only look alike are pointed out. */
export function describeLookalikes(index: IdIndex, role: string): string[] {
  for (const id of index.ids as string[]) {
    if (!/[^ -~]|\.0$/.test(id)) continue;
    const plain = id.normalize('NFKC').replace(/[\u200b\ufeff]|(?<=^\d+)\.0$/g, '');
    if (plain !== id && index.find(plain) >= 0)
      return [`The ${role} ids ${quote(id)} and ${quote(plain)} are written differently, so they count as two.`];
  }
  const first = String(index.ids[0]);
  return /^\d+\.0$/.test(first) ? [`The ${role} ids are text, so ${quote(first)} keeps its ".0".`] : [];
}

export function readId(cell: string | undefined, role: string, table: CellSource, line: number): string {
  if (!cell) throw badId(cell, role, table.place(line));
  const fault = faultIn(cell);
  if (fault)
    throw new LowrankError('BAD_ID', `${table.place(line)} has the ${role} id ${quote(cell)}, which ${fault}.`);
  // A slice keeps alive the whole piece of text that it was cut from, so ids are copied.
  return ` ${cell}`.slice(1);
}

/** Adds one column's ids to an index, checking each when it is new. */
export class IdReader {
  /** Positions plus one. It starts short, since each long array hastens a garbage collection. */
  private byNumber = new Int32Array(1 << 14);
  private lastCell?: string;
  private lastPosition = -1;

  constructor(
    private readonly index: IdIndex,
    private readonly role: string,
    private readonly table: CellSource,
  ) {}

  /** The id's position, or −1 for a new one. */
  find(cell: string): number {
    const number = cell[0] === '0' ? -1 : wholeNumber(cell);
    if (number >= 0 && number < this.byNumber.length) return this.byNumber[number] - 1;
    if (cell !== this.lastCell) this.lastPosition = this.index.find((this.lastCell = cell));
    return this.lastPosition;
  }

  findPlain(row: PlainLine, column: number): number {
    const number = row.wholes[column];
    return number >= 0 && number < this.byNumber.length ? this.byNumber[number] - 1 : this.find(row.cell(column));
  }

  /** For an id that `find` lacks. */
  add(cell: string, line: number): number {
    const position = this.index.add(readId(cell, this.role, this.table, line));
    const number = cell[0] === '0' ? -1 : wholeNumber(cell);
    if (number >= this.byNumber.length && number < SMALL_NUMBERS) {
      // Pages that are never written take no memory.
      const longer = new Int32Array(SMALL_NUMBERS);
      longer.set(this.byNumber);
      this.byNumber = longer;
    }
    if (number >= 0 && number < SMALL_NUMBERS) this.byNumber[number] = position + 1;
    [this.lastCell, this.lastPosition] = [cell, position];
    return position;
  }
}
