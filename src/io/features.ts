// A table of user or item features, with each column's kind worked out from its cells.
import { badOption } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { looksLikeText } from '../data/feature-columns.js';
import { checkTextOption } from '../data/feature-table.js';
import type { FeatureColumn, FeatureRow, FeatureValue } from '../data/features.js';
import { isTotal, readId } from './cells/ids.js';
import { isEmpty, looksNumeric, NumberReader, truthOf } from './cells/numbers.js';
import { looksLikeDate, TimeReader } from './cells/times.js';
import { isCodeName, isIndexName } from './column-names.js';
import { LIST } from './formats/records.js';
import { shareOf } from './header.js';
import { findIdColumn, type IdOptions } from './id-column.js';
import { checkFileOptions, type ColumnChoice, type FileOptions } from './options.js';
import { flag } from './refusals.js';
import type { Input } from './source/input.js';
import { withTable, type FileReport, type Table } from './table.js';

export interface FeaturesOptions extends FileOptions, IdOptions {
  /** The columns to use. By default, all but those such as links, which differ in most rows and are not free text. */
  columns?: ColumnChoice[];
  /** Columns whose cells are labels, even if they look like numbers. */
  categories?: ColumnChoice[];
  /** The names of the columns of free text, as for `dataset`. They may include those of another table. */
  text?: readonly string[];
}

type Kind = 'number' | 'date' | 'flag' | 'category' | 'list' | 'text';

export interface FeaturesResult {
  features: FeatureRow[];
  report: FileReport & { idColumn: string; columns: { name: string; kind: Kind }[]; ignoredColumns: string[] };
}

/** Below this many rows, even a true category may never repeat. */
const ROWS_TO_JUDGE = 20;

const isList = (cell: string): boolean => cell.startsWith(LIST) || cell.includes('|');
const elementsOf = (cell: string): string[] =>
  cell
    .split(cell.startsWith(LIST) ? LIST : '|')
    .map((element) => element.trim())
    .filter((element) => element !== '');

export function kindOf(name: string, filled: string[], isLabel: boolean): Kind {
  if (shareOf(filled, isList) > 0.01) return 'list';
  if (isLabel || isCodeName(name) || filled.some((cell) => /^0\d+$/.test(cell))) return 'category';
  if (filled.every((cell) => cell === '0' || cell === '1' || truthOf(cell) !== undefined)) return 'flag';
  return shareOf(filled, looksNumeric) > 0.7 ? 'number' : shareOf(filled, looksLikeDate) > 0.8 ? 'date' : 'category';
}

/** Titles, links and postcodes say nothing about any other row. */
export function isMostlyUnique(kind: Kind, filled: string[]): boolean {
  if (kind !== 'category' && kind !== 'list') return false;
  const labels = kind === 'list' ? filled.flatMap(elementsOf) : filled;
  return filled.length >= ROWS_TO_JUDGE && new Set(labels).size > labels.length / 2;
}

export function isUseless(table: Table, column: number, kind: Kind, filled: string[]): boolean {
  return filled.length === 0 || (table.names && isIndexName(table.names[column])) || isMostlyUnique(kind, filled);
}

/** Links and codes divide into words too, but have no spaces. Nor have some scripts, which lie outside ASCII. */
function isFreeText(kind: Kind, filled: string[]): boolean {
  const hasStrayBars = kind === 'list' && shareOf(filled, isList) < 0.5 && isMostlyUnique(kind, filled);
  if (kind !== 'category' && !hasStrayBars) return false;
  return shareOf(filled, (cell) => /[^!-~]/.test(cell)) > 0.5 && looksLikeText(filled);
}

/** A few new rows may not look like the table that a model was trained on, so its column decides. */
function kindAsTrained({ kind }: FeatureColumn, guess: Kind): Kind {
  if (kind === 'text') return 'text';
  if (kind === 'category') return guess === 'list' ? 'list' : 'category';
  if (kind === 'number') return guess === 'date' ? 'date' : 'number';
  return guess;
}

/** `advice` ends the refusal of a cell that is not a number. */
export function convert(
  table: Table,
  column: number,
  kind: Kind,
  cells: string[],
  lines: number[],
  advice = ` To read ${table.list([column])} as labels, list it in ${flag('categories')}.`,
): FeatureValue[] {
  if (kind === 'number' || kind === 'date') {
    const reader = kind === 'date' ? new TimeReader(table, column, advice) : new NumberReader(table, advice);
    const numbers = cells.map((cell, row) => reader.read(cell, lines[row], row));
    reader.settle(numbers);
    return numbers.map((number) => (Number.isNaN(number) ? null : number));
  }
  if (kind === 'text') return cells.map((cell) => (cell[0] === LIST ? elementsOf(cell).join(' ') : cell) || null);
  // "NA" and "None" are fair labels, so only a blank is missing among them.
  if (kind !== 'flag')
    return cells.map((cell) => (cell === '' ? null : kind === 'list' || cell[0] === LIST ? elementsOf(cell) : cell));
  return cells.map((cell) => (isEmpty(cell) ? null : cell === '1' || truthOf(cell) === 1));
}

/** Labels of a repeated id add up, as in a file with a row for each tag. Undefined where numbers disagree. */
function combine(kind: Kind, kept: FeatureValue, added: FeatureValue): FeatureValue {
  if (kept === null || added === null || kept === added) return kept ?? added;
  if (kind === 'text') return `${kept as string} ${added as string}`;
  if (typeof kept === 'number' || typeof kept === 'boolean') return undefined;
  const labels = typeof kept === 'string' ? [kept] : (kept as string[]);
  labels.push(...[added as string | string[]].flat());
  return labels;
}

function findAll(table: Table, choices: ColumnChoice[] | undefined, option: string): number[] | undefined {
  if (choices !== undefined && !Array.isArray(choices)) throw badOption(option, 'a list of columns', choices);
  return choices?.map((choice) => table.find(choice, option));
}

async function collect(
  table: Table,
  options: FeaturesOptions,
  trained: readonly FeatureColumn[],
): Promise<FeaturesResult> {
  const id = findIdColumn(table, options);
  const [records, lines]: [string[][], number[]] = [[], []];
  await table.forEach(table.width, (cells, line) => {
    records.push(cells);
    lines.push(line);
  });
  if (isTotal(records.at(-1)?.[id] ?? '')) table.notes.push(`Left out the last row, ${quote(records.pop()![id])}.`);
  const wanted = findAll(table, options.columns, 'columns');
  const labels = findAll(table, options.categories, 'categories') ?? [];
  const columns: { name: string; kind: Kind; values: FeatureValue[] }[] = [];
  const ignoredColumns: string[] = [];
  const taken = new Set(['id', '__proto__']);
  for (const column of table.columns.filter((other) => other !== id)) {
    const given = table.nameOf(column);
    const cells = records.map((record) => record[column] ?? '');
    const filled = cells.filter((cell) => !isEmpty(cell));
    const name = taken.has(given) ? `${given} (column ${column + 1})` : given;
    const isLabel = labels.includes(column);
    const guess = kindOf(given, filled, isLabel);
    const known = trained.find((own) => own.name === name);
    const isText = options.text?.includes(name) ?? (!isLabel && !isCodeName(given) && isFreeText(guess, filled));
    const kind = known ? kindAsTrained(known, guess) : isText ? 'text' : guess;
    const useless = !known && !isLabel && isUseless(table, column, kind, filled);
    if (wanted ? !wanted.includes(column) && !options.text?.includes(name) : useless) ignoredColumns.push(given);
    else {
      taken.add(name);
      columns.push({ name, kind, values: convert(table, column, kind, cells, lines) });
    }
  }
  if (columns.length === 0)
    throw new LowrankError(
      'MISSING_DATA',
      `Of the columns ${table.list()}, none holds numbers, free text or labels that rows share. To use some regardless, list them in ${flag('columns')}.`,
    );

  const rows = new Map<string, FeatureRow>();
  records.forEach((cells, at) => {
    const key = readId(cells[id], 'user or item', table, lines[at]);
    const row = rows.get(key) ?? { id: key };
    for (const { name, kind, values } of columns) {
      row[name] = rows.has(key) ? combine(kind, row[name] as FeatureValue, values[at]) : values[at];
      if (row[name] !== undefined) continue;
      throw new LowrankError(
        'DUPLICATE_ROW',
        `${table.place(lines[at])} repeats the id ${quote(key)} with another ${quote(name)}. Keep one row, or list the columns to use in ${flag('columns')}.`,
      );
    }
    rows.set(key, row);
  });
  if (rows.size < records.length) table.notes.push('Some ids have several rows, whose labels were put together.');
  const kinds = columns.map(({ name, kind }) => ({ name, kind }));
  return {
    features: [...rows.values()],
    report: { ...table.report(), idColumn: table.nameOf(id), columns: kinds, ignoredColumns },
  };
}

/** `trained` has the columns of the model that these rows will be added to. */
export async function loadFeatures(
  input: Input,
  options: FeaturesOptions,
  trained: readonly FeatureColumn[] = [],
): Promise<FeaturesResult> {
  checkFileOptions(options, ['idColumn', 'of', 'columns', 'categories', 'text'], 'The feature reader');
  checkTextOption(options.text);
  return withTable({ ...input, keepsRows: true }, options, (table) => collect(table, options, trained));
}
