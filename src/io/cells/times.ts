// Dates and times as Unix seconds. A time without a zone is taken as UTC, so that every machine agrees.
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { PlainLine } from '../formats/plain-line.js';
import { DATE_ORDERS, type DateOrder } from '../options.js';
import { ambiguous, flag } from '../refusals.js';
import { plainIsoSeconds } from './iso-times.js';
import { isEmpty, parseNumber, wholeNumber } from './numbers.js';
import type { CellSource } from './source.js';

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const MONTH = `(?:${MONTHS.join('|')})[a-z]{0,6}`;
const PART = `(\\d{1,4}|${MONTH})(?:st|nd|rd|th)?`;
const CLOCK = '(\\d\\d?):(\\d\\d)(?::(\\d\\d(?:[.,]\\d+)?))?\\s?([ap]m)?';
const ZONE = '\\s?(?:z|utc|gmt)?(?:([+-])(\\d\\d):?(\\d\\d)?)?(?: utc| \\(.*\\))?';
const DATE = new RegExp(
  `^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(${PART}[-/., ]{1,2}${PART}[-/., ]{1,2}${PART})(?:(?:t|,?\\s+)${CLOCK}${ZONE})?$`,
  'i',
);
const COMPACT = /^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:T?([0-2]\d)([0-5]\d)([0-5]\d)Z?)?$/;
const DAY = 86_400;
/** 1 January 1970, in the days that spreadsheets count. */
const SPREADSHEET_EPOCH = 25_569;

export const looksLikeDate = (cell: string): boolean => cell.length < 100 && DATE.test(cell);
/** A date, or a number of the size of a Unix time since 1973. */
export const looksLikeTime = (cell: string): boolean =>
  looksLikeDate(cell) || COMPACT.test(cell) || parseNumber(cell, '.') >= 1e8 || parseNumber(cell, ',') >= 1e8;

function midnight(yearText: string, monthText: string, dayText: string): number {
  const written = Number(yearText);
  const year = yearText.length === 4 ? written : yearText.length === 2 ? written + (written < 69 ? 2000 : 1900) : NaN;
  const month = /\d/.test(monthText) ? Number(monthText) - 1 : MONTHS.indexOf(monthText.slice(0, 3).toLowerCase());
  const date = new Date(Date.UTC(year, month, Number(dayText)));
  return date.getUTCMonth() === month && date.getUTCDate() === Number(dayText) ? date.getTime() / 1000 : NaN;
}

/** The day in each order, or NaN where it makes no date. `fixed` means that it can be read in one way only. */
type Day = Record<DateOrder, number> & { fixed?: number };

function readDay(a: string, b: string, c: string): Day {
  const day = { dmy: midnight(c, b, a), mdy: midnight(c, a, b), ymd: midnight(a, b, c) };
  if (a.length === 4) return { ...day, fixed: day.ymd };
  return /\D/.test(a) ? { ...day, fixed: day.mdy } : /\D/.test(b) ? { ...day, fixed: day.dmy } : day;
}

function secondsIntoDay(match: RegExpExecArray): number {
  if (match[5] === undefined) return 0;
  const [hour, minute, second] = [Number(match[5]), Number(match[6]), Number(match[7]?.replace(',', '.') ?? 0)];
  if (hour > (match[8] ? 12 : 24) || minute > 59 || second >= 61) return NaN;
  const hours = match[8] ? (hour % 12) + (match[8].toLowerCase() === 'pm' ? 12 : 0) : hour;
  const zone = match[9] ? (match[9] === '-' ? -1 : 1) * (60 * Number(match[10]) + Number(match[11] ?? 0)) : 0;
  return 3600 * hours + 60 * (minute - zone) + second;
}

/** Seconds, milliseconds, microseconds and nanoseconds are told apart by size. */
function unixSeconds(count: number): number {
  const size = Math.abs(count);
  return size < 1e11 ? count : size < 1e14 ? count / 1e3 : size < 1e17 ? count / 1e6 : size < 1e20 ? count / 1e9 : NaN;
}

/** Reads one column. A date such as 03/04/2024 waits for `settle`, when other rows may have shown the order. */
export class TimeReader {
  private orders: readonly DateOrder[];
  private readonly days = new Map<string, Day>();
  private readonly waiting = { slots: [] as number[], days: [] as Day[], examples: new Map<Day, string>() };
  private readonly compact: boolean;
  private readonly spreadsheetDays: boolean;

  constructor(
    private readonly table: CellSource,
    private readonly column: number,
    private readonly advice = '',
  ) {
    const sample = table.sampleOf(column);
    const all = (test: (cell: string) => boolean): boolean => sample.length > 0 && sample.every(test);
    this.orders = table.options.dateOrder ? [table.options.dateOrder] : DATE_ORDERS;
    this.compact = all((cell) => COMPACT.test(cell));
    this.spreadsheetDays = /dat[eu]/i.test(table.nameOf(column)) && all((cell) => /^[2-5]\d{4}([.,]\d+)?$/.test(cell));
    if (this.spreadsheetDays) table.notes.push(`Read ${table.list([column])} as a spreadsheet's day numbers.`);
  }

  /** NaN for an empty cell. `slot` is where the caller will keep the time. */
  read(cell: string, line: number, slot: number): number {
    const whole = this.compact || this.spreadsheetDays ? -1 : wholeNumber(cell);
    if (whole >= 0) return unixSeconds(whole);
    const iso = plainIsoSeconds(cell);
    if (!Number.isNaN(iso)) return iso;
    if (isEmpty(cell)) return NaN;
    const text = this.compact
      ? cell.replace(COMPACT, (_, y, m, d, h = '00', n = '00', s = '00') => `${y}-${m}-${d} ${h}:${n}:${s}`)
      : cell;
    const match = text.length < 100 ? DATE.exec(text) : null;
    const seconds = match ? secondsIntoDay(match) + this.dayOf(match, line, slot) : this.fromNumber(cell);
    if (!Number.isNaN(seconds)) return seconds;
    const order = this.orders.length < DATE_ORDERS.length && match ? ` in the order ${this.orders.join(' or ')}` : '';
    throw new LowrankError(
      'BAD_VALUE',
      `${this.table.place(line)} has the time ${quote(cell)}, which is not a date${order} or a Unix time.${this.advice}`,
    );
  }

  readPlain(row: PlainLine, line: number, slot: number): number {
    const whole = this.compact || this.spreadsheetDays ? -1 : row.wholes[this.column];
    return whole >= 0 ? unixSeconds(whole) : this.read(row.cell(this.column), line, slot);
  }

  /** As for `NumberReader`. */
  forget(slot: number): void {
    const { slots, days } = this.waiting;
    if (slots.at(-1) === slot) days.length = --slots.length;
  }

  /** Adds the days that were waiting to `times`, or refuses if the column never showed its order. */
  settle(times: { [slot: number]: number }): void {
    const { slots, days, examples } = this.waiting;
    if (examples.size === 0 || this.table.options.dateOrder) return;
    // 13/12/10 may be of 2013, but days that lie together read day first are spread over decades read year first.
    const spanOf = (own: DateOrder): number => {
      const seconds = [...examples.keys()].map((day) => day[own]).sort((a, b) => a - b);
      return seconds.at(-1)! - seconds[0];
    };
    if (String(this.orders) === 'dmy,ymd' && examples.size > 2 && 10 * spanOf('dmy') < spanOf('ymd'))
      this.orders = ['dmy'];
    const [order] = this.orders;
    for (const [day, example] of examples) {
      if (this.orders.some((other) => day[other] !== day[order]))
        throw ambiguous(
          `${example}, and no row shows which part is the day. Say with ${flag('dateOrder', this.orders.join(' or '))}.`,
        );
    }
    slots.forEach((slot, at) => (times[slot] += days[at][order]));
    this.table.notes.push(`Read the dates in ${this.table.list([this.column])} in the order ${order}.`);
  }

  private fromNumber(cell: string): number {
    const withPoint = parseNumber(cell, '.');
    const count = Number.isNaN(withPoint) ? parseNumber(cell, ',') : withPoint;
    return this.spreadsheetDays ? (Number(cell.replace(',', '.')) - SPREADSHEET_EPOCH) * DAY : unixSeconds(count);
  }

  private dayOf(match: RegExpExecArray, line: number, slot: number): number {
    let day = this.days.get(match[1]);
    if (!day) {
      const read = (day = readDay(match[2], match[3], match[4]));
      const possible = this.orders.filter((order) => !Number.isNaN(read[order]));
      if (day.fixed === undefined) {
        if (possible.length === 0) return NaN;
        this.orders = possible;
        this.waiting.examples.set(day, `${this.table.place(line)} has the date ${quote(match[1])}`);
      }
      this.days.set(match[1], day);
    }
    if (day.fixed !== undefined) return day.fixed;
    if (this.orders.length === 1) return day[this.orders[0]];
    this.waiting.slots.push(slot);
    this.waiting.days.push(day);
    return 0;
  }
}
