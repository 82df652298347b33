// Cells that hold several values: lists of labels, and embeddings.
import { tally } from '../../data/tokens.js';
import { isEmpty, looksNumeric } from '../cells/numbers.js';
import { looksLikeDate } from '../cells/times.js';
import { plainName } from '../column-names.js';
import { LIST } from '../formats/records.js';
import { shareOf } from '../header.js';

export interface Separator {
  /** Ends "a list …". */
  readonly name: string;
  split(cell: string): string[];
}

const splitAt = (cell: string, mark: string | RegExp): string[] =>
  cell
    .split(mark)
    .map((element) => element.trim())
    .filter((element) => element !== '');

export const isList = (cell: string): boolean => cell.startsWith(LIST) || cell.includes('|');
export const elementsOf = (cell: string): string[] => splitAt(cell, cell.startsWith(LIST) ? LIST : '|');

const BRACKETED = /^(?:\[(.*)\]|\{([^:]*)\})$/s;
const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/;
const ELEMENT = new RegExp(`${QUOTED.source}|[^,\\s][^,]*`, 'g');
const NAME_IN_OBJECT = new RegExp(`["']name["']:\\s*(${QUOTED.source})`, 'g');

function unquoted(text: string): string {
  if (!/^(["']).*\1$/s.test(text)) return text;
  const unescape = (_: string, code?: string, other?: string): string =>
    other ?? String.fromCharCode(parseInt(code!, 16));
  return text.slice(1, -1).replace(/\\(?:u([\da-f]{4})|(.))/gi, unescape);
}

/** As JSON, Python and PostgreSQL write a list. Of objects, the names are taken. */
const BRACKETS: Separator = {
  name: 'in brackets',
  split(cell) {
    const match = BRACKETED.exec(cell);
    if (!match) return [cell];
    const inner = (match[1] ?? match[2]).trim();
    const elements = inner.startsWith('{')
      ? Array.from(inner.matchAll(NAME_IN_OBJECT), ([, name]) => name)
      : (inner.match(ELEMENT) ?? []);
    return elements.map((element) => unquoted(element.trim())).filter((element) => element !== '');
  },
};
const SEMICOLONS: Separator = { name: 'split by semicolons', split: (cell) => splitAt(cell, ';') };
const COMMAS: Separator = { name: 'split by commas', split: (cell) => splitAt(cell, /[,，、]/) };
const SPACES: Separator = { name: 'split by spaces', split: (cell) => splitAt(cell, /\s+/) };
const MARKS = [SEMICOLONS, COMMAS, SPACES];

const LIST_NAME = /(tag|genre|keyword)s?(list|ids)?$|(categories|labels|topics|interests|skills|authors|actors|cast)$/;
const TEXT_NAME = /title|name|description|summary|text|review|comment|address|location|city/;
const VECTOR_NAME = /^emb|embedding|vector|vec$/;

const isBracketed = (cells: string[]): boolean => shareOf(cells, (cell) => BRACKETED.test(cell)) > 0.8;

/**
 * A label of a list turns up first, last, between others or alone, whereas each part of "Austin, TX" or "New York"
 * keeps its place. Gives the labels of the longer lists that move, and their share of those lists.
 */
function findMoving(lists: string[][]): { count: number; share: number } {
  const places = new Map<string, Set<number>>();
  for (const list of lists)
    list.forEach((label, at) => {
      const place = 2 * Number(at === 0) + Number(at === list.length - 1);
      places.set(label, (places.get(label) ?? new Set<number>()).add(place));
    });
  const labels = lists.filter((list) => list.length > 1).flat();
  const moving = labels.filter((label) => places.get(label)!.size > 1);
  return { count: new Set(moving).size, share: moving.length / labels.length };
}

/** What parts the labels in these cells, if anything does. Words of free text move too, so there only a name tells. */
export function guessSeparator(name: string, cells: string[], mayBeText: boolean): Separator | undefined {
  if (isBracketed(cells)) return BRACKETS;
  const isNamed = LIST_NAME.test(plainName(name));
  if (!isNamed && TEXT_NAME.test(plainName(name))) return undefined;
  if (!isNamed && (cells.every(looksNumeric) || shareOf(cells, looksLikeDate) > 0.5)) return undefined;
  const distinct = [...new Set(cells)];
  return MARKS.find((mark) => {
    const lists = distinct.map(mark.split);
    if (lists.every((list) => list.length < 2)) return false;
    const isPhrase = (label: string): boolean => SPACES.split(label).length > 4;
    if (shareOf(lists.flat(), isPhrase) > 0.2) return false;
    if (isNamed && mark !== SPACES) return true;
    const { count, share } = findMoving(lists);
    if (mark !== SPACES) return count > 1 && share >= 0.4;
    return count > 1 && (isNamed ? share >= 0.3 : share >= 0.5 && !mayBeText && !distinct.join().includes('&'));
  });
}

/** For a column that the caller says holds lists. */
export const firstSeparator = (cells: string[]): Separator | undefined =>
  isBracketed(cells) ? BRACKETS : MARKS.find((mark) => cells.some((cell) => mark.split(cell).length > 1));

/** For new rows of a column whose labels are known: the separator that finds them in most cells, if one is needed. */
export function separatorFinding(levels: readonly string[], cells: string[]): Separator | undefined {
  const known = new Set(levels);
  const score = (split: Separator['split']): number =>
    cells.reduce((sum, cell) => sum + shareOf(split(cell), (label) => known.has(label)), 0);
  const scores = [(cell: string) => [cell], BRACKETS.split, ...MARKS.map(({ split }) => split)].map(score);
  return [undefined, BRACKETS, ...MARKS][scores.indexOf(Math.max(...scores))];
}

/** The entries of a list in any notation, such as NumPy's or that of a vector database. */
export function entriesOf(cell: string): string[] {
  if (isEmpty(cell)) return [];
  if (cell.startsWith(LIST)) return cell === LIST ? [] : cell.slice(1).split(LIST);
  const inner = /^(?:[\w.]+\()?[[({]+([^\])}]*)[\])}]+(?:,[^[\]]*\))?$/.exec(cell)?.[1] ?? cell;
  return inner.split(/[\s,;|]+/).filter((entry) => entry !== '');
}

export const parseEntry = (entry: string): number =>
  /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(entry) ? Number(entry) : NaN;

/** Lists of numbers may also be labels, such as the ids of genres, or sizes. */
export function holdsEmbeddings(name: string, cells: string[]): boolean {
  // "1,5" and "1 234" are single numbers.
  if (shareOf(cells, looksNumeric) > 0.5) return false;
  const lists = cells.map(entriesOf).filter((list) => list.length > 0);
  const entries = lists.flat();
  if (shareOf(lists, (list) => list.length > 1) <= 0.5) return false;
  if (shareOf(entries, (entry) => !Number.isNaN(parseEntry(entry))) < 0.8) return false;
  if (VECTOR_NAME.test(plainName(name))) return true;
  if (LIST_NAME.test(plainName(name))) return false;
  const commonest = Math.max(...tally(lists.map(({ length }) => String(length))).values());
  if (entries.some((entry) => /[.e-]/i.test(entry)))
    return commonest === lists.length || new Set(entries).size > entries.length / 2;
  return commonest === lists.length && shareOf(lists, (list) => new Set(list).size < list.length) > 0.5;
}
