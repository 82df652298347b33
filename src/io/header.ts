// Finds where a table starts among its first records, and whether it starts with a header.
import { isEmpty, looksNumeric } from './cells/numbers.js';
import { looksLikeDate } from './cells/times.js';
import { countKnownNames } from './column-names.js';
import { isComment } from './formats/splitter.js';

const TALLEST_TITLE = 100;

export interface Start {
  /** How many records are titles or comments. */
  skipped: number;
  names?: string[];
  /** Nothing shows whether the first record is a header or a row. */
  doubtful?: boolean;
}

export function shareOf<Element>(elements: readonly Element[], test: (element: Element) => boolean): number {
  return elements.length === 0 ? 0 : elements.filter(test).length / elements.length;
}

/** The commonest number of cells, and of two as common the greater. */
export function commonWidth(records: readonly string[][]): number {
  const counts = new Map<number, number>();
  for (const { length } of records) counts.set(length, (counts.get(length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

/** A delimiter at the end of every line makes no column. */
export function usedWidth(records: string[][], names?: string[]): number {
  let width = names?.length ?? commonWidth(records);
  while (width > 1 && !names?.[width - 1] && records.every((cells) => !cells[width - 1])) width--;
  return width;
}

const isDatum = (cell: string): boolean => looksNumeric(cell) || looksLikeDate(cell);
const filled = (cells: string[]): number => cells.filter((cell) => cell !== '').length;

function isHeader(first: string[], rest: string[][]): boolean | undefined {
  const columns = first
    .slice(0, 50)
    .map((_, at) => rest.map((cells) => cells[at] ?? '').filter((cell) => !isEmpty(cell)));
  // A blank corner starts a header, unless this may be a row of ratings that lacks its user.
  const couldBeRow = first.length <= 4 && first.some(isDatum) && first[1] !== '0';
  if (first[0] === '' && first.length > 2 && filled(first) === first.length - 1 && !couldBeRow) return true;
  if (columns.some((cells, at) => !isDatum(first[at]) && cells.includes(first[at]))) return false;
  if (countKnownNames([first[0]]) > 0) return true;
  if (first.some(isDatum)) return false;
  const differs = (cells: string[], at: number): boolean =>
    !isEmpty(first[at]) &&
    (shareOf(cells, isDatum) > 0.9 ||
      (cells.length > 4 && !/\d/.test(first[at]) && cells.every((cell) => /\d/.test(cell))));
  if (columns.some(differs) || countKnownNames(first) > 0) return true;
  // Where ids mostly repeat, a first row whose cells never do may well be names.
  return rest.length >= 20 && columns.some((cells) => new Set(cells).size < cells.length / 3) ? undefined : false;
}

function namesIn(cells: string[], rest: string[][]): string[] {
  const names = /^[#%]+$/.test(cells[0]) && cells.length > commonWidth(rest) ? cells.slice(1) : cells;
  // R writes no name over its column of row numbers. A delimiter that ends each row makes a cell too many as well.
  const numbered =
    rest.length > 1 &&
    rest.every((row, at) => row.length === names.length + 1 && row[0] === String(at + 1)) &&
    rest.some((row) => row.at(-1) !== '');
  return numbered ? ['', ...names] : names;
}

/** A comment, as opposed to a header that starts with a # of its own. */
const isRemark = (cells: string[], width: number): boolean =>
  isComment(cells[0]) && (cells[0].length > 1 || cells.length !== width || countKnownNames(cells) < 2);

const isTitle = (cells: string[], width: number): boolean =>
  isRemark(cells, width) || (filled(cells) === 1 && cells[0] !== '' && (cells.length < width || width > 2));

/** The position of a header that has the usual names, whatever stands above it, or −1. */
function findKnownHeader(top: string[][], width: number): number {
  const isFull = (cells: string[]): boolean => !isRemark(cells, width) && cells.length >= width && filled(cells) > 2;
  const firstRow = top.findIndex((cells) => isFull(cells) && cells.some(isDatum));
  // Words such as "student" and "artist" are also labels, which come again in other rows.
  const recurs = (cells: string[]): boolean =>
    top.some(
      (other) => other[0] !== cells[0] && other.some((cell, at) => cell === cells[at] && countKnownNames([cell]) > 0),
    );
  const named = top
    .slice(0, firstRow < 0 ? 10 : firstRow + 1)
    .filter((cells) => countKnownNames(cells) >= 2 && shareOf(cells, isDatum) < 0.3 && !recurs(cells));
  const header =
    named.find((cells) => cells.length === width) ??
    named.findLast((cells) => !isRemark(cells, width) || namesIn(cells, top).length === width);
  if (!header) return -1;
  const position = top.indexOf(header);
  const likeRows = top.slice(0, position).filter((cells) => !isRemark(cells, width) && filled(cells) === width);
  return likeRows.length <= 2 ? position : -1;
}

export function findStart(records: string[][], header?: boolean): Start {
  const width = commonWidth(records);
  const top = records.slice(0, TALLEST_TITLE);
  const known = header === false ? -1 : findKnownHeader(top, width);
  const skipped =
    known >= 0
      ? known
      : Math.max(
          0,
          top.findIndex((cells) => !isTitle(cells, width)),
        );
  const [first, ...rest] = records.slice(skipped);
  const found = first && (header ?? (known >= 0 || isHeader(first, rest)));
  return { skipped, names: found ? namesIn(first, rest) : undefined, doubtful: found === undefined };
}
