// A table that gives ids their titles.
import { plural } from '../base/wording.js';
import { readId } from './cells/ids.js';
import { looksNumeric } from './cells/numbers.js';
import { shareOf } from './header.js';
import { findIdColumn, type IdOptions } from './id-column.js';
import { checkFileOptions, type ColumnChoice, type FileOptions } from './options.js';
import { ambiguous, flag } from './refusals.js';
import type { Input } from './source/input.js';
import { withTable, type FileReport, type Table } from './table.js';

export interface NamesOptions extends FileOptions, IdOptions {
  nameColumn?: ColumnChoice;
}

export interface NamesResult {
  names: Map<string, string>;
  report: FileReport & { idColumn: string; nameColumn: string };
}

function findNameColumn(table: Table, id: number): number {
  const others = table.columns.filter((column) => column !== id);
  const holdsTitles = (column: number): boolean => {
    const cells = table.sampleOf(column);
    return shareOf(cells, looksNumeric) < 0.5 && new Set(cells).size > cells.length / 2;
  };
  const found =
    table.findNamed('name', 'nameColumn', [id]) ?? (others.length === 1 ? others[0] : others.find(holdsTitles));
  if (found !== undefined) return found;
  throw ambiguous(`None of the columns ${table.list()} looks like names. Choose with ${flag('nameColumn')}.`);
}

async function collect(table: Table, options: NamesOptions): Promise<NamesResult> {
  const id = findIdColumn(table, options);
  const name =
    options.nameColumn === undefined ? findNameColumn(table, id) : table.find(options.nameColumn, 'nameColumn');
  table.useOnly([id, name]);
  const names = new Map<string, string>();
  let conflicts = 0;
  await table.forEach(Math.max(id, name) + 1, (cells, line) => {
    const key = readId(cells[id], 'user or item', table, line);
    if (!cells[name]) return;
    if (!names.has(key)) names.set(key, cells[name]);
    else if (names.get(key) !== cells[name]) conflicts++;
  });
  if (conflicts > 0) table.notes.push(`Ignored ${plural(conflicts, 'later name')} for ids that already had one.`);
  return { names, report: { ...table.report(), idColumn: table.nameOf(id), nameColumn: table.nameOf(name) } };
}

export async function loadNames(input: Input, options: NamesOptions): Promise<NamesResult> {
  checkFileOptions(options, ['idColumn', 'of', 'nameColumn'], 'The name reader');
  return withTable({ ...input, keepsRows: true }, options, (table) => collect(table, options));
}
