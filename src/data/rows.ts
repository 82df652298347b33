// Checks a caller's rows and packs them into typed columns.
import { inTurns, STEPS_PER_PAUSE, type Work } from '../../bindings/work.js';
import { isIterable, isPromise, isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, quote } from '../base/wording.js';
import { typeOf } from './event-types.js';
import { checkId, IdIndex, isId, toId, type GivenId, type Id } from './ids.js';
import { parseIsoTime } from './times.js';

/** Unix seconds or milliseconds, a Date, or ISO text. A small number, such as a position, only gives an order. */
export type Time = number | Date | string;

/** One rating or interaction. */
export interface Row<Key = Id> {
  user: Key;
  item: Key;
  value?: number;
  /** Read as `value`, where there is none. */
  rating?: number | null;
  time?: Time;
  /** What happened, such as "view", "purchase" or "dislike". */
  event?: string;
  /** Shared by a user's rows that were bought or used together. */
  basket?: Key;
}

/** Rows as parallel arrays, which is the cheaper form for millions of them. */
export interface Columns<Key = Id> {
  users: ArrayLike<Key>;
  items: ArrayLike<Key>;
  values?: ArrayLike<number | null | undefined>;
  times?: ArrayLike<Time>;
  events?: ArrayLike<string | null | undefined>;
  baskets?: ArrayLike<Key | null | undefined>;
}

export type GivenRows = Iterable<Row<GivenId>> | Columns<GivenId>;

/** An async iterable, which a Node stream in object mode is, or a web stream. */
export type RowStream = AsyncIterable<Row<GivenId>> | { getReader(): RowReader };

interface RowReader {
  read(): Promise<{ done: boolean; value?: Row<GivenId> }>;
  cancel(): Promise<void>;
}

/** Leaves room to add and subtract values in single precision. */
const LARGEST_VALUE = 1e30;
/** The lightest fits take about 20 bytes a row, in a memory of 4 GiB. */
const MAX_ROWS = 200_000_000;

/** How many rows are searched for numbers under a key that is not read. */
const ROWS_SEARCHED = 100;
const ROW_KEYS = ['user', 'item', 'value', 'rating', 'time', 'event', 'basket'];
const COLUMN_NAMES = ['users', 'items', 'values', 'times', 'events', 'baskets'];

/** Databases give their counts and times as bigints. */
const asNumber = (value: unknown): unknown => (typeof value === 'bigint' ? Number(value) : value);

/** A row's `rating`, if it is a number. Anything else under that key, such as "PG-13", is the caller's own. */
export function ratingOf(row: Record<string, unknown>): number | undefined {
  const rating = asNumber(row.rating);
  return typeof rating === 'number' && Math.abs(rating) <= LARGEST_VALUE ? rating : undefined;
}

export function checkValue(given: unknown, place: () => string): number {
  const value = asNumber(given);
  if (typeof value === 'number' && Math.abs(value) <= LARGEST_VALUE) return value;
  const expected = Number.isFinite(value) ? `between ±${LARGEST_VALUE}` : 'a finite number';
  throw new LowrankError('BAD_VALUE', `${place()} has the value ${quote(value)}, which is not ${expected}.`);
}

/** Unix seconds, or NaN for no time. */
export function checkTime(time: unknown, place: () => string): number {
  if (time === undefined || time === null) return NaN;
  const seconds =
    time instanceof Date ? time.getTime() / 1000 : typeof time === 'string' ? parseIsoTime(time) : asNumber(time);
  if (Number.isFinite(seconds)) return seconds as number;
  throw new LowrankError(
    'BAD_VALUE',
    `${place()} has the time ${quote(time)}; times are Dates, Unix seconds or ISO text.`,
  );
}

function refuseTooMany(rows: number): void {
  if (rows <= MAX_ROWS) return;
  throw new LowrankError(
    'TOO_LARGE',
    `There are more than ${formatCount(MAX_ROWS)} rows, which is the most that fit in memory. Use a sample.`,
  );
}

function resized<Column extends Int32Array | Float32Array | Float64Array>(column: Column, length: number): Column {
  const larger = new (column.constructor as new (length: number) => Column)(length);
  larger.set(column);
  return larger;
}

/** One number for a row's type of event, where −1 is none, and whether the row has a value. */
export const kindOf = (type: number, isValued: boolean): number => 2 * (type + 1) + Number(!isValued);
export const typeNumberOf = (kind: number): number => (kind >> 1) - 1;
export const hasValue = (kind: number): boolean => kind % 2 === 0;

/** A column by row number. */
export type Cells = { [row: number]: number };

export class RowCollector {
  count = 0;
  /** The row at which the columns start. A subclass may have moved earlier ones elsewhere. */
  protected first = 0;
  userColumn: Int32Array;
  itemColumn: Int32Array;
  /** A row without a value counts as 1. */
  valueColumn: Float32Array;
  /** NaN where a row has no time. */
  timeColumn?: Float64Array;
  /** See `kindOf`. It is absent while no row has a type, and all or none have a value. */
  kindColumn?: Int32Array;
  /** One more than the position in `baskets`, or 0 for none. */
  basketColumn?: Int32Array;
  readonly types = new IdIndex();
  readonly baskets = new IdIndex();
  valueless = 0;
  firstValueless = -1;
  /** The first row with neither a value nor a type. */
  firstBare = -1;
  /** Whether some value came as a `rating`. */
  namedRatings = false;
  /** Keys that may have been meant as the value, in rows without one. */
  private readonly unreadKeys = new Set<string>();

  constructor(
    expectedRows = 1024,
    readonly users = new IdIndex(),
    readonly items = new IdIndex(),
  ) {
    refuseTooMany(expectedRows);
    this.userColumn = new Int32Array(expectedRows);
    this.itemColumn = new Int32Array(expectedRows);
    this.valueColumn = new Float32Array(expectedRows);
  }

  private readonly place = (): string => `Row ${this.count + 1}`;

  addRow(row: unknown): void {
    if (!isRecord(row))
      throw new LowrankError('BAD_INPUT', `${this.place()} is ${quote(row)}, not { user, item, value }.`);
    this.add(row.user, row.item, row.value ?? this.otherValue(row), row.time, row.event, row.basket);
  }

  private otherValue(row: Record<string, unknown>): number | undefined {
    const rating = ratingOf(row);
    if (rating !== undefined) this.namedRatings = true;
    else if (this.count < ROWS_SEARCHED) {
      for (const [key, cell] of Object.entries(row)) {
        const isNumber = typeof asNumber(cell) === 'number' && !ROW_KEYS.includes(key);
        if (isNumber || (key === 'rating' && typeof cell === 'string')) this.unreadKeys.add(key);
      }
    }
    return rating;
  }

  /** What the caller may have meant otherwise. */
  notes(): string[] {
    if (this.valueless < this.count || this.unreadKeys.size === 0) return [];
    const keys = [...this.unreadKeys].slice(0, 3).map(quote).join(', ');
    return [
      `Ignored ${keys} in rows that have no value. A rating or count must be a number named value or rating, and a time must be named time.`,
    ];
  }

  add(user: unknown, item: unknown, value: unknown, time: unknown, event?: unknown, basket?: unknown): void {
    const userId = isId(user) ? user : checkId(user, 'user', this.place());
    const itemId = isId(item) ? item : checkId(item, 'item', this.place());
    this.addIndexed(this.users.add(userId), this.items.add(itemId), value, time, event, basket);
  }

  /** For readers that have already added the ids to `users` and `items`. */
  addIndexed(user: number, item: number, value: unknown, time: unknown, event?: unknown, basket?: unknown): void {
    if (this.count - this.first === this.userColumn.length) this.makeRoom();
    const row = this.count - this.first;
    this.userColumn[row] = user;
    this.itemColumn[row] = item;
    const isValued = value !== undefined && value !== null;
    const isUnlikeOthers = this.valueless !== (isValued ? 0 : this.count);
    const isTyped = (isUnlikeOthers || event !== undefined || this.kindColumn) && this.addKind(row, event, isValued);
    if (basket !== undefined) this.addBasket(row, basket);
    if (!isValued) {
      this.valueColumn[row] = 1;
      if (!isTyped && this.firstBare < 0) this.firstBare = this.count;
      if (this.valueless++ === 0) this.firstValueless = this.count;
    } else {
      this.valueColumn[row] = checkValue(value, this.place);
    }
    if (this.timeColumn || (time !== undefined && time !== null)) {
      this.timeColumn ??= new Float64Array(this.userColumn.length).fill(NaN, 0, row);
      this.timeColumn[row] = checkTime(time, this.place);
    }
    this.count++;
  }

  /** Says whether the row has a type. */
  private addKind(row: number, event: unknown, isValued: boolean): boolean {
    const type = typeOf(event);
    this.kindColumn ??= new Int32Array(this.userColumn.length).fill(kindOf(-1, this.valueless === 0), 0, row);
    this.kindColumn[row] = kindOf(type === undefined ? -1 : this.types.add(type), isValued);
    return type !== undefined;
  }

  /** Anything under `basket` that is no id is the caller's own. */
  private addBasket(row: number, basket: unknown): void {
    const id = toId(basket);
    if (id !== undefined)
      (this.basketColumn ??= new Int32Array(this.userColumn.length))[row] = this.baskets.add(id) + 1;
  }

  /** Whether rows without a value may be other events than ratings. */
  get isTyped(): boolean {
    return this.kindColumn !== undefined && (this.types.size > 0 || this.namedRatings);
  }

  /** The first row that has no rating and no reason to lack one, or −1. */
  get firstUnexplained(): number {
    return this.namedRatings ? -1 : this.firstBare;
  }

  /** The rows in the order given. */
  *[Symbol.iterator](): Iterator<Row & { time?: number }> {
    for (let row = 0; row < this.count; row++) {
      const kind = this.kindColumn?.[row] ?? kindOf(-1, this.valueless === 0);
      const [time, type, basket] = [this.timeColumn?.[row] ?? NaN, typeNumberOf(kind), this.basketColumn?.[row]];
      yield {
        user: this.users.ids[this.userColumn[row]],
        item: this.items.ids[this.itemColumn[row]],
        value: hasValue(kind) ? this.valueColumn[row] : undefined,
        time: Number.isNaN(time) ? undefined : time,
        event: type < 0 ? undefined : String(this.types.ids[type]),
        basket: basket ? this.baskets.ids[basket - 1] : undefined,
      };
    }
  }

  /** For readers that correct some cells once they have seen them all. */
  cells(): { values: Cells; times?: Cells } {
    return { values: this.valueColumn, times: this.timeColumn };
  }

  protected makeRoom(): void {
    refuseTooMany(this.count + 1);
    // Room that is never written costs nothing, and each copy does.
    const length = Math.min(MAX_ROWS, (this.count < 2 ** 22 ? 8 : 2) * this.count + 1024);
    this.userColumn = resized(this.userColumn, length);
    this.itemColumn = resized(this.itemColumn, length);
    this.valueColumn = resized(this.valueColumn, length);
    this.timeColumn &&= resized(this.timeColumn, length);
    this.kindColumn &&= resized(this.kindColumn, length);
    this.basketColumn &&= resized(this.basketColumn, length);
  }
}

function checkColumns(columns: Record<string, unknown>): Columns {
  const length = (column: unknown): unknown =>
    typeof column === 'object' ? (column as ArrayLike<unknown> | null)?.length : undefined;
  const rows = length(columns.users);
  for (const [name, column] of Object.entries({ items: undefined, ...columns })) {
    if (!COLUMN_NAMES.includes(name)) {
      throw new LowrankError(
        'BAD_INPUT',
        `${quote(name)} is not a column; the columns are ${COLUMN_NAMES.join(', ')}.`,
      );
    }
    if (column === undefined && name !== 'items') continue;
    if (typeof length(column) !== 'number')
      throw new LowrankError('BAD_INPUT', `The column ${name} must be an array, not ${quote(column)}.`);
    if (length(column) !== rows)
      throw new LowrankError('BAD_INPUT', `The column ${name} has ${length(column)} entries, but users has ${rows}.`);
  }
  return columns as unknown as Columns;
}

/** Whether rows must be waited for. */
export const isRowStream = (input: unknown): input is RowStream =>
  isRecord(input) && !isIterable(input) && (Symbol.asyncIterator in input || typeof input.getReader === 'function');

/** Reads rows or columns. */
export function* collectRows(input: unknown): Work<RowCollector> {
  if (isIterable(input)) {
    const collector = new RowCollector(Array.isArray(input) ? input.length : undefined);
    // The caller may empty their array as soon as the call has returned its promise.
    yield* inTurns(Array.isArray(input) ? input.slice() : input, (row) => collector.addRow(row));
    return collector;
  }
  if (isRowStream(input)) {
    throw new LowrankError(
      'BAD_INPUT',
      'Only fit and update take an async iterable or a stream of rows. Pass it to them, or gather its rows in an array first.',
    );
  }
  if (isPromise(input)) throw new LowrankError('BAD_INPUT', 'Expected rows, not a promise. Await it first.');
  if (!isRecord(input) || input.users === undefined) {
    throw new LowrankError(
      'BAD_INPUT',
      `Expected rows of { user, item, value } or columns { users, items, values }, not ${quote(input)}.`,
    );
  }
  const columns = checkColumns(input);
  const { values, times, events, baskets } = columns;
  const collector = new RowCollector(columns.users.length);
  for (let row = 0; row < columns.users.length; row++) {
    collector.add(columns.users[row], columns.items[row], values?.[row], times?.[row], events?.[row], baskets?.[row]);
    if (collector.count % STEPS_PER_PAUSE === 0) yield;
  }
  return collector;
}
