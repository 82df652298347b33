// Numbers as people write them: with a decimal point or comma, and with or without thousands marks.
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { checkValue } from '../../data/rows.js';
import type { DecimalMark } from '../options.js';
import { ambiguous, flag } from '../refusals.js';
import type { CellSource } from './source.js';

const EMPTY = /^(|na|n\/a|#n\/a|<na>|nan|nat|null|none|\\n|-|\?)$/i;
const TRUTHS = new Map(Object.entries({ true: 1, false: 0, yes: 1, no: 0 }));
const spelled = (mark: string, group: string): RegExp =>
  new RegExp(
    `^[+-]?(?=[${mark}]?\\d)(\\d*|[1-9]\\d{0,2}([${group}'’ \\u00a0\\u202f])(\\d{2,3}\\2)*\\d{3})([${mark}]\\d*)?(e[+-]?\\d+)?$`,
    'i',
  );
const SPELLINGS = { '.': spelled('.', ','), ',': spelled(',', '.') };
const LONGEST_NUMBER = 400;
const CACHE_SIZE = 4096;

export const isEmpty = (cell: string): boolean => cell.length <= 4 && EMPTY.test(cell);
export const truthOf = (cell: string): number | undefined => TRUTHS.get(cell.toLowerCase());

/** NaN where the text is no number with this decimal mark. */
export function parseNumber(cell: string, mark: DecimalMark): number {
  const text = cell.replace('−', '-');
  if (text.length > LONGEST_NUMBER || !SPELLINGS[mark].test(text)) return NaN;
  return Number(mark === '.' ? text.replace(/[^\d.e+-]/gi, '') : text.replace(/[^\d,e+-]/gi, '').replace(',', '.'));
}

export const looksNumeric = (cell: string): boolean =>
  !Number.isNaN(parseNumber(cell, '.')) || !Number.isNaN(parseNumber(cell, ','));

/** The value of up to 15 bare digits, or −1. Most cells are that, and need no pattern. */
export function wholeNumber(cell: string): number {
  if (cell.length === 0 || cell.length > 15) return -1;
  let value = 0;
  for (let at = 0; at < cell.length; at++) {
    const digit = cell.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return -1;
    value = 10 * value + digit;
  }
  return value;
}

/** Reads one column. A cell such as 1,234 reads two ways, so it waits for `settle`, when the whole column has been seen. */
export class NumberReader {
  private readonly marks = new Set<DecimalMark>();
  private readonly cache = new Map<string, number>();
  private readonly doubts = { slots: [] as number[], withComma: [] as number[], example: '', anyComma: false };
  private largestWhole = 0;

  constructor(
    private readonly table: CellSource,
    private readonly advice = '',
  ) {}

  /** NaN for an empty cell. `slot` is where the caller will keep the number. */
  read(cell: string, line: number, slot: number): number {
    const whole = wholeNumber(cell);
    if (whole > this.largestWhole) this.largestWhole = whole;
    if (whole >= 0) return whole;
    return this.cache.get(cell) ?? (isEmpty(cell) ? NaN : this.readSpelled(cell, line, slot));
  }

  /** For a row that was left out after its number was read, and whose slot the next row takes. */
  forget(slot: number): void {
    const { slots, withComma } = this.doubts;
    if (slots.at(-1) === slot) withComma.length = --slots.length;
  }

  /** Corrects the doubtful numbers in `values`, or refuses if the column never showed its decimal mark. */
  settle(values: { [slot: number]: number }): void {
    const { slots, withComma, example, anyComma } = this.doubts;
    if (!example) return;
    // A point is a decimal point, except among semicolons or among whole numbers in the hundreds.
    const pointIsSafe =
      !anyComma && (!this.table.delimiter || (this.table.delimiter !== ';' && this.largestWhole < 100));
    if (this.marks.size > 1 || (this.marks.size === 0 && !pointIsSafe))
      throw ambiguous(
        `${example}, whose mark may part decimals or thousands. Give the decimal mark with ${flag('decimal', '. or ,')}.`,
      );
    if (this.marks.has(',')) slots.forEach((slot, at) => (values[slot] = withComma[at]));
  }

  private readSpelled(cell: string, line: number, slot: number): number {
    const { decimal } = this.table.options;
    const place = (): string => this.table.place(line);
    const withPoint = decimal === ',' ? NaN : parseNumber(cell, '.');
    const withComma = decimal === '.' ? NaN : parseNumber(cell, ',');
    const value = Number.isNaN(withPoint) ? (Number.isNaN(withComma) ? truthOf(cell) : withComma) : withPoint;
    if (value === undefined || !Number.isFinite(value))
      throw new LowrankError(
        'BAD_VALUE',
        `${place()} has the value ${quote(cell)}, which is not a finite number.${this.advice}`,
      );
    checkValue(value, place);
    if (Number.isNaN(withPoint) !== Number.isNaN(withComma)) this.marks.add(Number.isNaN(withPoint) ? ',' : '.');
    else if (withPoint !== withComma && !Number.isNaN(withPoint)) {
      const { doubts } = this;
      doubts.example ||= `${place()} has ${quote(cell)}`;
      doubts.anyComma ||= cell.includes(',');
      // Once the mark is known nothing need wait, so memory does not grow with the file.
      if (this.marks.size > 0) return this.marks.has(',') ? withComma : withPoint;
      doubts.slots.push(slot);
      doubts.withComma.push(withComma);
      return value;
    }
    if (this.cache.size < CACHE_SIZE) this.cache.set(cell, value);
    return value;
  }
}
