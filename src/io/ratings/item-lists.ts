// Cells that hold several items: JSON arrays, lists as Python and databases print them, or ids parted by a mark.
import { quote } from '../../base/wording.js';
import { looksNumeric } from '../cells/numbers.js';
import { looksLikeDate } from '../cells/times.js';
import { isListName } from '../column-names.js';
import { LIST } from '../formats/records.js';
import { shareOf } from '../header.js';
import { ambiguous, badFile, flag } from '../refusals.js';
import type { Table } from '../table.js';
import type { RatingsOptions } from './options.js';

export type Split = (cell: string) => string[];

const BRACKETED = /^(\[.*\]|\{.*\})$/s;
const ELEMENT = /"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|[^,\s][^,]*/g;

function splitBracketed(cell: string): string[] {
  if (!BRACKETED.test(cell)) return [cell];
  const inside = cell.slice(1, -1).trim();
  // NumPy writes no commas.
  if (/^[\d\s.]+$/.test(inside)) return inside.split(/\s+/);
  return Array.from(inside.matchAll(ELEMENT), ([bare, double, single]) =>
    ((double ?? single)?.replace(/\\(["'\\])/g, '$1') ?? bare).trim(),
  );
}

const splitAt =
  (mark: string | RegExp): Split =>
  (cell) =>
    cell
      .split(mark)
      .map((piece) => piece.trim())
      .filter(Boolean);

/** An empty list gives one empty piece, so that its row is counted as having no item. */
export function piecesOf(cell: string, split?: Split): string[] {
  const pieces = cell.startsWith(LIST) ? cell.slice(1).split(LIST) : (split?.(cell) ?? [cell]);
  return pieces.length > 0 ? pieces : [''];
}

/** The way of parting these cells that they suggest, if any. Spaces part only ids with digits, unless `isSure`. */
export function likeliestSplit(cells: readonly string[], isSure = false): Split | undefined {
  if (cells.some((cell) => cell.startsWith(LIST))) return undefined;
  if (shareOf(cells, (cell) => BRACKETED.test(cell)) > 0.9)
    return isSure || cells.some((cell) => cell[0] === '[' || splitBracketed(cell).length > 1)
      ? splitBracketed
      : undefined;
  const shares = ['|', ';', ',', '\n'].map((mark) => ({ mark, share: shareOf(cells, (cell) => cell.includes(mark)) }));
  const most = Math.max(...shares.map(({ share }) => share));
  // Titles have commas of their own, so a rarer mark goes first.
  if (most > 0) return splitAt(shares.find(({ share }) => share > most / 2)!.mark);
  const words = cells.flatMap((cell) => cell.split(/\s+/));
  return words.length > cells.length && (isSure || words.every((word) => /\d/.test(word))) ? splitAt(/\s+/) : undefined;
}

/** Whether the pieces mix freely, as items do. The parts of "Matrix, The" or "Shirt, Red" keep their places. */
function mixFreely(cells: readonly string[], split: Split): boolean {
  const lists = [...new Set(cells)].map(split);
  const places = new Map<string, Set<string>>();
  for (const list of lists.filter(({ length }) => length > 1))
    list.forEach((piece, at) =>
      places.set(piece, (places.get(piece) ?? new Set<string>()).add(at ? 'later' : 'first')),
    );
  const moving = shareOf([...places.values()], ({ size }) => size > 1);
  return (
    shareOf(lists, ({ length }) => length > 1) >= 0.3 &&
    (moving >= 0.2 || (shareOf(lists, ({ length }) => length > 3) > 0.5 && moving > 0))
  );
}

/** Whether the file itself, as JSON or Parquet, has arrays in a column. */
export const holdsArrays = (table: Table, column: number): boolean =>
  table.sampleOf(column).some((cell) => cell.startsWith(LIST));

/** Whether a column's cells are lists of anything. */
export function holdsLists(table: Table, column: number): boolean {
  if (holdsArrays(table, column)) return true;
  const cells = table.sampleOf(column);
  const split = likeliestSplit(cells);
  const isList = (cell: string): boolean => split!(cell).length > 1 && !looksLikeDate(cell);
  // A lone comma between digits may be a decimal mark.
  return split !== undefined && shareOf(cells, isList) >= 0.3 && !cells.every(looksNumeric);
}

/** How to part the text of the item column, or undefined where each cell is one item. */
export function findSplit(table: Table, column: number, { layout = table.layout }: RatingsOptions): Split | undefined {
  if (layout === 'long' || table.layout === 'long') return undefined;
  const cells = table.sampleOf(column);
  const objects = cells.find((cell) => /^\[\s*\{/.test(cell));
  if (objects)
    throw badFile(
      `The column ${table.list([column])} holds JSON such as ${quote(objects)}. Save the whole table as JSON, or with a row for each item.`,
    );
  const split = likeliestSplit(cells, layout !== undefined);
  if (!split || layout !== undefined || split === splitBracketed) return split;
  const lists = cells.map(split);
  const share = shareOf(lists, ({ length }) => length > 1);
  const wholes = new Set(cells);
  const standAlone = shareOf(lists.filter(({ length }) => length > 1).flat(), (piece) => wholes.has(piece)) > 0.5;
  const isMixed = mixFreely(cells, split);
  if (isListName(table.nameOf(column)) && (isMixed || standAlone || share > 0.5)) return split;
  const areCodes = share >= 0.3 && lists.flat().every((id) => /^[\w-]*\d$/.test(id));
  if (!isMixed && !(areCodes && lists.some(({ length }) => length !== lists[0].length))) return undefined;
  throw ambiguous(
    `The column ${table.list([column])} has cells such as ${quote(cells.find((cell) => split(cell).length > 1))}, which may be one item or several. Say which with ${flag('layout', 'long or lists')}.`,
  );
}
