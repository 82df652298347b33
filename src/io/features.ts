// A table of user or item features, with each column's kind worked out from its cells.
import { badOption } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { checkTextOption } from '../data/feature-table.js';
import type { FeatureColumn, FeatureRow } from '../data/features.js';
import { isTotal, readId } from './cells/ids.js';
import { ColumnReader, type Request, type Value } from './features/column.js';
import type { Kind } from './features/kinds.js';
import { findIdColumn, type IdOptions } from './id-column.js';
import { checkFileOptions, type ColumnChoice, type FileOptions } from './options.js';
import { flag } from './refusals.js';
import type { Input } from './source/input.js';
import { withTable, type FileReport, type Table } from './table.js';

export interface FeaturesOptions extends FileOptions, IdOptions {
  /** The columns to use. By default, all but those such as links, which differ in most rows and are not free text. */
  columns?: ColumnChoice[];
  /** Columns whose cells are labels, even if they look like numbers, identifiers or lists with commas. */
  categories?: ColumnChoice[];
  /** Columns whose cells are lists of labels, in brackets or split by bars, semicolons, commas or spaces. */
  lists?: ColumnChoice[];
  /** The names of the columns of free text, as for `dataset`. They may include those of another table. */
  text?: readonly string[];
}

export interface FeaturesResult {
  features: FeatureRow[];
  report: FileReport & { idColumn: string; columns: { name: string; kind: Kind }[]; ignoredColumns: string[] };
}

/** Labels of a repeated id add up, as in a file with a row for each tag. Undefined where numbers disagree. */
function combine(kind: Kind, kept: Value, added: Value): Value {
  if (kept === null || added === null || kept === added) return kept ?? added;
  if (kind === 'embedding') return String(kept) === String(added) ? kept : undefined;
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
  const findWanted = (): number[] | undefined =>
    findAll(table, options.columns, 'columns')?.concat(
      table.columns.filter((at) => options.text?.includes(table.nameOf(at))),
    );
  // JSON may bring a key long after its first rows.
  if (options.columns && !table.keyed) table.useOnly([id, ...findWanted()!]);
  const [records, lines]: [string[][], number[]] = [[], []];
  await table.forEach(table.width, (cells, line) => {
    records.push(cells);
    lines.push(line);
  });
  if (isTotal(records.at(-1)?.[id] ?? '')) table.notes.push(`Left out the last row, ${quote(records.pop()![id])}.`);
  const wanted = findWanted();
  const [labels, lists] = (['categories', 'lists'] as const).map((option) => findAll(table, options[option], option));
  const cellsOf = (column: number): string[] => records.map((record) => record[column] ?? '');
  const ids = cellsOf(id);
  const columns: { name: string; kind: Kind; values: Value[] }[] = [];
  const ignoredColumns: string[] = [];
  const taken = new Set(['id', '__proto__']);
  for (const column of table.columns.filter((other) => other !== id)) {
    const given = table.nameOf(column);
    const name = taken.has(given) ? `${given} (column ${column + 1})` : given;
    const request: Request = {
      isWanted: wanted !== undefined,
      kind: options.text?.includes(name)
        ? 'text'
        : lists?.includes(column)
          ? 'list'
          : labels?.includes(column)
            ? 'category'
            : undefined,
      mayBeText: options.text === undefined,
      trained: trained.find((own) => own.name === name),
    };
    const read =
      wanted?.includes(column) !== false && new ColumnReader(table, column, cellsOf(column), lines).read(request, ids);
    if (read) {
      taken.add(name);
      columns.push({ name, ...read });
    } else ignoredColumns.push(given);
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
      row[name] = rows.has(key) ? combine(kind, row[name] as Value, values[at]) : values[at];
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
  checkFileOptions(options, ['idColumn', 'of', 'columns', 'categories', 'lists', 'text'], 'The feature reader');
  checkTextOption(options.text);
  return withTable({ ...input, keepsRows: true }, options, (table) => collect(table, options, trained));
}
