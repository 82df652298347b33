// A table that has a row for each user and a column for each item, or the reverse.
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { isNoId, isNoUser, isTotal } from '../cells/ids.js';
import { isEmpty } from '../cells/numbers.js';
import { columnsNamed, isIndexName, rankColumns } from '../column-names.js';
import { ambiguous, flag } from '../refusals.js';
import type { Table } from '../table.js';
import { holdsNumbers } from './contents.js';
import { checkMissing } from './markers.js';
import { ROLES, type RatingsOptions } from './options.js';
import { chosenColumns } from './roles.js';
import type { RatingRows } from './rows.js';

/** A table with a row for each `rows`, named in the column `id` or else by number. */
export interface WideColumns {
  rows: 'user' | 'item';
  id?: number;
  time?: number;
  cells: number[];
}

/** Whether each row starts with the number of its ratings, as Jester's do. */
function startsWithCount({ sample }: Table, { missing }: RatingsOptions): boolean {
  const markers = missing === undefined ? [99] : checkMissing(missing);
  const countOf = (cells: string[]): number =>
    cells.slice(1).filter((cell) => !isEmpty(cell) && !markers.includes(Number(cell))).length;
  return sample.length > 2 && sample.every((cells) => Number(cells[0]) === countOf(cells));
}

/** The columns of a wide table, or undefined for a long one. */
export function findWideColumns(table: Table, options: RatingsOptions): WideColumns | undefined {
  const layout = options.layout ?? table.layout;
  const { user, item, value, time, event, basket } = chosenColumns(table, options);
  if (layout === 'wide' && (event !== undefined || basket !== undefined))
    throw new LowrankError('BAD_OPTION', 'A wide table has no column of events or baskets.');
  const isLong = (value ?? event ?? basket) !== undefined || (user !== undefined && item !== undefined);
  if (layout ? layout !== 'wide' : isLong) return undefined;
  const { names } = table;
  const numbered = names && isIndexName(names[0]) && columnsNamed(names.slice(1, 2), 'user').length > 0;
  const id = user ?? item ?? (numbered ? 1 : names || !holdsNumbers(table, 0) ? 0 : undefined);
  const counted = layout === 'wide' && id === undefined && startsWithCount(table, options);
  if (counted) table.notes.push('Left out the first column, which counts the ratings of each row.');
  const cells = table.columns.filter(
    (column) => column !== id && column !== time && !((numbered || counted) && column === 0),
  );
  const byItem = user === undefined && (item !== undefined || columnsNamed([table.nameOf(id ?? 0)], 'item').length > 0);
  const wide: WideColumns = { rows: byItem ? 'item' : 'user', id, time, cells };
  if (layout === 'wide') return wide;

  if (!names || id === undefined || cells.length < 2) return undefined;
  const others = cells.map((column) => names[column]);
  const roles = ROLES.filter((role) => columnsNamed(others, role).length > 0);
  if (cells.length < 10 && ROLES.filter((role) => rankColumns(others, role).length > 0).length > 1) return undefined;
  // Among many titles, one may happen to be "Time" or "Stars".
  if (roles.length > (cells.length < 10 || roles.includes(byItem ? 'user' : 'item') ? 0 : 1)) return undefined;
  if (cells.slice(0, 100).some((column) => table.sampleOf(column).length > 0 && !holdsNumbers(table, column)))
    return undefined;
  const ids = table.sampleOf(id);
  if (new Set(ids).size < 0.9 * ids.length) return undefined;
  if (cells.length > 3 || table.sampleOf(cells[0]).length < table.sample.length) return wide;
  throw ambiguous(
    `The columns ${table.list()} may hold one rating in each row, or a rating for each of several items. Say which with ${flag('layout', 'long or wide')}.`,
  );
}

export async function readWide(read: RatingRows, { rows, id, time, cells: columns }: WideColumns): Promise<void> {
  const { table } = read;
  const firstWidth = table.width;
  const used = new Set(columns);
  const unnamed = id === undefined && columns[0] === 0 ? 1 : 0;
  const nameOf = (column: number): string => (table.names ? table.names[column] : String(column + unnamed));
  const seen = new Set<string>();
  for (const name of columns.map(nameOf)) {
    if (name && seen.has(name)) throw new LowrankError('BAD_ID', `The header names ${quote(name)} twice.`);
    seen.add(name);
  }
  const last = columns[columns.length - 1];
  if (!table.keyed && isTotal(nameOf(last)) && used.delete(last))
    table.notes.push(`Left out the last column, ${quote(nameOf(last))}.`);

  let count = 0;
  const addRow = (cells: string[], line: number): void => {
    const own = id === undefined ? String(++count) : (cells[id] ?? '');
    if ((rows === 'user' ? isNoUser : isNoId)(own)) return read.without[rows].add(line);
    const when = time === undefined ? undefined : (cells[time] ?? '');
    // JSON meets new columns as it goes, and each of its records has few of them.
    for (const column of table.keyed ? Object.keys(cells).map(Number) : used) {
      if (column < firstWidth && !used.has(column)) continue;
      const value = cells[column] ?? '';
      if (value === '') read.values.empty.add(line);
      else if (rows === 'user') read.add({ user: own, item: nameOf(column), value, time: when }, line);
      else read.add({ user: nameOf(column), item: own, value, time: when }, line);
    }
  };
  let total: [string[], number] | undefined;
  await table.forEach(firstWidth, (cells, line) => {
    if (total) addRow(...total);
    total = id !== undefined && isTotal(cells[id] ?? '') ? [cells, line] : undefined;
    if (!total) addRow(cells, line);
  });
  if (total) table.notes.push(`Left out the last row, ${quote(total[0][id!])}.`);
  read.settle({ [rows]: id });
}
