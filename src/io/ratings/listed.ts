// Notices a table whose lines list items, which would otherwise be read as users, items and ratings.
import { quote } from '../../base/wording.js';
import { looksNumeric } from '../cells/numbers.js';
import { isListName, rankColumns } from '../column-names.js';
import { isComment } from '../formats/splitter.js';
import { shareOf } from '../header.js';
import { ambiguous, flag } from '../refusals.js';
import type { Table } from '../table.js';
import { countDistinct, holdsDates, holdsEvents, holdsUnixTimes } from './contents.js';
import { filledOf, numberedIn } from './lines.js';
import type { RatingsOptions } from './options.js';

const hasGap = (cells: string[]): boolean => cells.some((cell, at) => at > 0 && cell !== '' && !cells[at - 1]);
const neverRepeat = (lists: string[][]): boolean =>
  shareOf(lists, (cells) => countDistinct(cells) === cells.length) > 0.9;

/** Infinity for words, the largest of whole numbers, and NaN for a mixture or fractions, which no list of ids is. */
function largestId(cells: string[]): number {
  const numbers = cells.filter(looksNumeric);
  if (numbers.length <= 0.2 * cells.length) return Infinity;
  if (numbers.length < 0.9 * cells.length || !numbers.every((cell) => /^\d+$/.test(cell))) return NaN;
  return numbers.reduce((largest, cell) => Math.max(largest, Number(cell)), 0);
}

/** Under "item1, item2, …" may stand ratings of those items, or ids. */
function listsUnderNumbers(lists: string[][]): boolean {
  const items = lists.map(filledOf);
  const widestScale = items.some(({ length }) => length !== items[0].length) ? 10 : 100;
  return !lists.some(hasGap) && largestId(items.flat()) > widestScale && neverRepeat(items);
}

/** Lists differ in length, or have the same ids in different places. */
function listsWithoutNames(table: Table, rows: string[][]): boolean {
  const lists = rows.map((cells) => filledOf(cells.slice(1)));
  const later = lists.flatMap((cells) => cells.slice(1));
  if (later.length === 0 || rows.some((cells) => hasGap(cells.slice(1)))) return false;
  const hasRole = (column: number): boolean =>
    holdsDates(table, column) || holdsUnixTimes(table, column) || holdsEvents(table, column);
  if (Number.isNaN(largestId(lists.flat())) || table.columns.slice(0, 6).some(hasRole)) return false;

  const counts = new Map<number, number>();
  for (const { length } of lists) counts.set(length, (counts.get(length) ?? 0) + 1);
  const isRagged = rows.length - Math.max(...counts.values()) >= Math.max(2, 0.2 * rows.length);
  const isBeyondScales = largestId(later) > 10;
  if (isRagged && counts.size > 2 && (isBeyondScales || Math.max(...counts.keys()) > 3)) return true;
  const owners = rows.map(([first]) => first);
  const early = new Set([...lists.map(([first]) => first), ...(largestId(later) === Infinity ? owners : [])]);
  const isShared = shareOf(later, (cell) => early.has(cell)) >= 0.5;
  const hasOneLineEach = rows.length >= 4 && countDistinct(owners) === owners.length;
  const areWords = largestId(rows.flat()) === Infinity && !later.some(looksNumeric);
  return isShared && isBeyondScales && neverRepeat(lists) && (isRagged || hasOneLineEach || areWords);
}

function seemsListed(table: Table): boolean {
  const { names } = table;
  const rows = table.sample.filter((cells) => !isComment(cells[0] ?? ''));
  if (!names) return listsWithoutNames(table, rows);
  if (isListName(names.at(-1)!) && shareOf(rows, (cells) => filledOf(cells).length > names.length) > 0.2) return true;
  const numbered = numberedIn(names);
  if (numbered.length > 1) return listsUnderNumbers(rows.map((cells) => numbered.map((at) => cells[at] ?? '')));
  if (names.length > 1000 || rankColumns(names, 'user').length > 0) return false;
  // A basket of "beer" and "wine" passes for a header, but it names several items, or its words come again.
  if (
    rankColumns(names, 'item')[0]?.length === names.length &&
    names.length > 1 &&
    !rows.flat().some((cell) => /\d/.test(cell))
  )
    return true;
  const words = new Set(rows.flatMap((cells) => cells.filter((cell) => cell !== '' && !looksNumeric(cell))));
  return names.filter((name) => words.has(name)).length > 1 && listsWithoutNames(table, [names, ...rows]);
}

/** Nothing shows whether a line's first cell is a user or an item, so the caller must say. */
export function refuseListedLines(table: Table, options: RatingsOptions): void {
  if ((options.layout ?? table.layout ?? options.itemColumn) !== undefined || table.keyed || !seemsListed(table))
    return;
  const example = filledOf(table.sample[0]).join(table.delimiter ?? ',');
  throw ambiguous(
    `Lines such as ${quote(example)} seem to list several items. Use ${flag('layout', 'baskets')} if each is a basket, or --layout lists if each starts with its user. Otherwise use --layout long or wide.`,
  );
}
