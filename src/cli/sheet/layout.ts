// Which records of a sheet are its rows, and which columns hold its numbers.
import { badOption } from '../../base/checks.js';
import { plural, quote } from '../../base/wording.js';
import { isEmpty, looksNumeric } from '../../io/cells/numbers.js';
import { SAMPLE_SIZE } from '../../io/formats/records.js';
import { isComment } from '../../io/formats/splitter.js';
import { commonWidth, shareOf } from '../../io/header.js';
import { ambiguous, badFile } from '../../io/refusals.js';
import type { RawRecord, SheetText } from './text.js';

export interface Layout {
  readonly width: number;
  /** The line of the first row. Above it are titles and the header. */
  readonly firstLine: number;
  readonly names?: string[];
  /** Positions of the columns that are copied and not used. */
  readonly labels: number[];
}

export interface LayoutFlags {
  header?: boolean;
  labels?: string;
}

const ID_NAME = /^(|#|id|index|row|unnamed: 0|.*[ _.-]id)$/i;

const isText = (cell: string): boolean => !isEmpty(cell) && !looksNumeric(cell);
const isBlank = ({ fields }: RawRecord): boolean => fields.length === 1 && fields[0].trim() === '';

/** Blank lines and comments are not rows. A line of bare delimiters is, and so is a full one labelled "% growth". */
export function isRow(record: RawRecord, { width, firstLine }: Layout): boolean {
  const { fields, line } = record;
  if (line < firstLine || isBlank(record)) return false;
  if (fields.length === width) return true;
  if (isComment(fields[0].trim())) return false;
  const shown = quote(fields.map((field, at) => field + (at + 1 < fields.length ? record.gaps[at] : '')).join(''));
  throw badFile(`Line ${line} has ${plural(fields.length, 'cell')} where the table has ${width}: ${shown}.`);
}

/** The leading columns of text. Only the first may have a few numbers among its labels. */
function textColumns(rows: string[][], width: number): number[] {
  const labels: number[] = [];
  for (let column = 0; column < width; column++) {
    const cells = rows.map((row) => row[column] ?? '');
    if (shareOf(cells, isText) <= 0.5 || (column > 0 && cells.some(looksNumeric))) break;
    labels.push(column);
  }
  return labels;
}

/** Years, 0 1 2 and so on, or evenly rising numbers above rows that do not rise. */
function mayNumberColumns(first: string[], rest: string[][]): boolean {
  const rises = (cells: string[]): boolean =>
    cells.filter((cell) => !isEmpty(cell)).every((cell, at, known) => at === 0 || Number(cell) > Number(known[at - 1]));
  const numbers = first.map(Number);
  if (first.length < 2 || first.some(isEmpty) || !rises(first)) return false;
  if (numbers.every((year) => Number.isInteger(year) && year >= 1800 && year <= 2200)) return true;
  const even = numbers.every((number, at) => at < 2 || number - numbers[at - 1] === numbers[1] - numbers[0]);
  return first.length > 2 && even && ((numbers[0] === 0 && numbers[1] === 1) || shareOf(rest, rises) < 0.5);
}

function isHeader([first, ...rest]: string[][], line: number): boolean {
  const skipped = textColumns(rest, first.length).length;
  const cells = first.slice(skipped);
  const text = cells.find(isText);
  if (cells.length === 0 || (text !== undefined && !cells.some(looksNumeric))) return true;
  if (skipped > 0 && first[0] === '' && !cells.some(isEmpty)) return true;
  const from = Math.max(skipped, Number(first[0] === ''));
  const others = rest.map((row) => row.slice(from));
  if (text === undefined && !mayNumberColumns(first.slice(from), others)) return false;
  const sign =
    text === undefined ? `counts up from ${quote(first[from])}` : `has ${quote(text)}, which is not a number`;
  throw ambiguous(`Line ${line} ${sign}, so it may be a header. Say which with --header or --no-header.`);
}

function chosenLabels(choices: string, names: string[] | undefined, width: number): number[] {
  if (choices === 'none') return [];
  return (names?.includes(choices) ? [choices] : choices.split(',')).map((choice) => {
    const column = names?.includes(choice.trim()) ? names.indexOf(choice.trim()) : Number(choice) - 1;
    if (Number.isInteger(column) && column >= 0 && column < width) return column;
    throw badOption('--labels', `none, or names in the header or positions from 1 to ${width}`, choice);
  });
}

export function findLayout(sheet: SheetText, flags: LayoutFlags): Layout {
  const sample: RawRecord[] = [];
  for (const record of sheet.records()) if (!isBlank(record) && sample.push(record) === SAMPLE_SIZE) break;
  const width = commonWidth(sample.map(({ fields }) => fields).filter((fields) => !isComment(fields[0].trim())));
  if (width < 2) throw badFile('The file has one column, so nothing shows what its empty cells should hold.');

  const isTitle = ({ fields }: RawRecord): boolean =>
    /^"?sep=/i.test(fields[0]) ||
    (fields.length !== width && (isComment(fields[0].trim()) || (fields.length === 1 && isText(fields[0].trim()))));
  const [top, ...below] = sample.slice(sample.findIndex((record) => !isTitle(record)));
  const cellsOf = ({ fields }: RawRecord): string[] => fields.map((field) => sheet.cellOf(field));
  const rest = below.filter(({ fields }) => fields.length === width).map(cellsOf);
  // R writes no name over its row labels.
  const lacksCorner = top.fields.length === width - 1 && flags.header !== false && cellsOf(top).every(isText);
  const first = lacksCorner ? ['', ...cellsOf(top)] : cellsOf(top);
  const named = first.length === width && (flags.header ?? (lacksCorner || isHeader([first, ...rest], top.line)));
  const names = named ? first : undefined;
  const firstLine = named ? (below[0]?.line ?? Infinity) : top.line;
  if (flags.labels !== undefined) return { width, firstLine, names, labels: chosenLabels(flags.labels, names, width) };

  const rows = named ? rest : [first, ...rest];
  const hasIds = named && ID_NAME.test(first[0]) && rows.every(([cell]) => !isEmpty(cell));
  const labelled = hasIds ? rows.map((cells) => cells.with(0, 'id')) : rows;
  return { width, firstLine, names, labels: textColumns(labelled, width) };
}
