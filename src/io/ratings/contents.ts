// What a column holds, judged from the table's first rows.
import { usualWeightOf } from '../../data/event-types.js';
import { isNoId } from '../cells/ids.js';
import { looksNumeric, truthOf } from '../cells/numbers.js';
import { looksLikeDate, looksLikeTime } from '../cells/times.js';
import { shareOf } from '../header.js';
import type { Table } from '../table.js';
import { isReturnEvent } from './returns.js';

/** With fewer rows than this, a pattern in them may be chance. */
const FEWEST_ROWS = 8;

export const countDistinct = (cells: readonly string[]): number => new Set(cells).size;
export const filledCells = (table: Table, column: number): string[] =>
  table.sampleOf(column).filter((cell) => !isNoId(cell));
export const numbersIn = (table: Table, column: number): number[] =>
  table.sampleOf(column).map((cell) => Number(cell.replace(',', '.')));

export const holdsNumbers = (table: Table, column: number): boolean =>
  shareOf(table.sampleOf(column), (cell) => looksNumeric(cell) || truthOf(cell) !== undefined) > 0.5;
export const holdsTimes = (table: Table, column: number): boolean =>
  shareOf(table.sampleOf(column), looksLikeTime) > 0.9;

/** Written dates, or days such as 20240510. */
export const holdsDates = (table: Table, column: number): boolean =>
  shareOf(
    table.sampleOf(column),
    (cell) => looksLikeDate(cell) || /^20[0-3]\d(0[1-9]|1[0-2])[0-3]\d(T?\d{6}Z?)?$/.test(cell),
  ) > 0.9;

/** Numbers that all fall between 1995 and 2036 as Unix times of one unit. Long ids may do so too. */
export function holdsUnixTimes(table: Table, column: number): boolean {
  const numbers = numbersIn(table, column);
  return (
    numbers.length > 0 &&
    [1, 1e3, 1e6, 1e9].some((unit) => numbers.every((time) => time > 8e8 * unit && time < 2.1e9 * unit))
  );
}

export function holdsEvents(table: Table, column: number): boolean {
  const cells = table.sampleOf(column);
  const isKnown = (type: string): boolean => usualWeightOf(type) !== undefined || isReturnEvent(type);
  const types = [...new Set(cells)];
  return types.length <= 30 && shareOf(cells, isKnown) > 0.5 && shareOf(types, isKnown) >= 0.3;
}

/** Few small numbers that change from row to row are ratings, wherever they stand. */
export function looksLikeRatings(table: Table, column: number): boolean {
  const cells = table.sampleOf(column);
  const changes = cells.filter((cell, at) => cell !== cells[at - 1]).length;
  const small = cells.every((cell) => /^(\d([.,]\d+)?|10)$/.test(cell));
  return (
    small && (cells.some((cell) => /[.,]\d*[1-9]/.test(cell)) || (cells.length >= 50 && changes > cells.length / 3))
  );
}

/** Whether every number is a whole or half step above zero and up to `top`. */
export const fitsScale = (table: Table, column: number, top: number): boolean =>
  numbersIn(table, column).every((value) => value > 0 && value <= top && Number.isInteger(2 * value));

/** The rows that repeat an earlier row's `key`, with the cell that each has in `column` and the one that it had. */
export function repeatsOf(table: Table, key: number, column: number): [now: string, before: string][] {
  const earlier = new Map<string, string>();
  const repeats: [string, string][] = [];
  for (const cells of table.sample) {
    if (!cells[key] || !cells[column]) continue;
    if (earlier.has(cells[key])) repeats.push([cells[column], earlier.get(cells[key])!]);
    earlier.set(cells[key], cells[column]);
  }
  return repeats;
}

/** Whether no `key` comes with two different cells in `column`. */
export const followsFrom = (table: Table, key: number, column: number): boolean =>
  repeatsOf(table, key, column).every(([now, before]) => now === before);

/** Whether an item brings the same number whoever has it, as with a price or a category. */
export function describesItems(table: Table, column: number, item: number): boolean {
  // Counts are mostly 1, and agree there by chance.
  const repeats = repeatsOf(table, item, column).filter((pair) => pair.some((cell) => Number(cell) !== 1));
  const agreeing = repeats.filter(([now, before]) => now === before).map(([now]) => now);
  return agreeing.length >= Math.max(3, 0.9 * repeats.length) && countDistinct(agreeing) > 1;
}

export function looksLikePrices(table: Table, column: number, item: number): boolean {
  const cells = table.sampleOf(column);
  const priced = cells.filter((cell) => /^\d+[.,](99|95|49)$|\p{Sc}/u.test(cell));
  if (
    priced.length > cells.length / 2
      ? countDistinct(cells) > 1
      : priced.length > cells.length / 4 && countDistinct(priced) > 1
  )
    return true;
  // Only money is written with a zero for its second decimal.
  const hasCents = cells.every((cell) => /^\d+[.,]\d\d$/.test(cell)) && cells.some((cell) => /[.,][1-9]0$/.test(cell));
  if (hasCents && numbersIn(table, column).some((value) => value > 10)) return true;
  return !fitsScale(table, column, 10) && describesItems(table, column, item);
}

/** Large whole numbers of much the same size, as the numbers of transactions are. */
export function looksLikeSerials(table: Table, column: number): boolean {
  const numbers = numbersIn(table, column);
  const least = Math.min(...numbers);
  if (!numbers.every(Number.isInteger) || least <= 100) return false;
  const countsUp = numbers.every((number, at) => at === 0 || [0, 1].includes(number - numbers[at - 1]));
  return countsUp
    ? numbers.at(-1)! > least + 1
    : numbers.length >= FEWEST_ROWS && least >= 1000 && Math.max(...numbers) < 2 * least;
}
