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
  // R writes no name over its column of row numbers.
  const numbered =
    rest.length > 1 && rest.every((row, at) => row.length === names.length + 1 && row[0] === String(at + 1));
  return numbered ? ['', ...names] : names;
}

export function findStart(records: string[][], header?: boolean): Start {
  const width = commonWidth(records);
  const isRemark = (cells: string[]): boolean =>
    isComment(cells[0]) && (cells[0].length > 1 || cells.length !== width || countKnownNames(cells) < 2);
  const top = records.slice(0, TALLEST_TITLE);
  const firstRow = top.findIndex(
    (cells) => !isRemark(cells) && cells.length >= width && filled(cells) > 2 && cells.some(isDatum),
  );
  const named = (firstRow < 0 ? top.slice(0, 10) : top.slice(0, firstRow + 1)).filter(
    (cells) => countKnownNames(cells) >= 2 && shareOf(cells, isDatum) < 0.3,
  );
  const fitting =
    named.find((cells) => cells.length === width) ??
    named.findLast((cells) => !isRemark(cells) || namesIn(cells, records).length === width);
  const isTitle = (cells: string[]): boolean =>
    isRemark(cells) || (width > 1 && filled(cells) === 1 && cells[0] !== '' && (cells.length < width || width > 2));
  const above = fitting ? top.slice(0, top.indexOf(fitting)) : [];
  const known =
    header !== false &&
    fitting &&
    above.filter((cells) => !isTitle(cells) && cells.length === width).length <= (width > 2 ? TALLEST_TITLE : 2);
  const skipped = known
    ? above.length
    : Math.max(
        0,
        top.findIndex((cells) => !isTitle(cells)),
      );
  const [first, ...rest] = records.slice(skipped);
  const found = first && (header ?? (known || isHeader(first, rest)));
  return { skipped, names: found ? namesIn(first, rest) : undefined, doubtful: found === undefined };
}
