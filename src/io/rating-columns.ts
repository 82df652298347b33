// Decides which columns of a table are the user, the item, the value, the time, the event and the basket.
import { LowrankError } from '../base/errors.js';
import { looksNumeric, truthOf } from './cells/numbers.js';
import { looksLikeTime } from './cells/times.js';
import { columnsNamed, isCodeName, isIndexName, plainName } from './column-names.js';
import { shareOf } from './header.js';
import type { ColumnChoice } from './options.js';
import { ambiguous, badFile, flag } from './refusals.js';
import type { Table } from './table.js';

export const LAYOUTS = ['long', 'wide'] as const;

export interface ColumnOptions {
  userColumn?: ColumnChoice;
  itemColumn?: ColumnChoice;
  /** With "none", every row counts as one interaction. */
  valueColumn?: ColumnChoice;
  /** With "none", times are not read. */
  timeColumn?: ColumnChoice;
  /** What happened, such as "view" or "purchase". With "none", rows have no types. */
  eventColumn?: ColumnChoice;
  /** Shared by a user's rows that were bought together. With "none", baskets are not read. */
  basketColumn?: ColumnChoice;
  /** A long table has a row for each rating, and a wide one a column for each item. */
  layout?: (typeof LAYOUTS)[number];
}

export interface RatingColumns {
  user: number;
  item: number;
  value?: number;
  time?: number;
  event?: number;
  basket?: number;
}

/** A table with a row for each `rows`, named in the column `id` or else by number. */
export interface WideColumns {
  rows: 'user' | 'item';
  id?: number;
  time?: number;
  cells: number[];
}

export const ROLES = ['user', 'item', 'value', 'time'] as const;
export const LABEL_ROLES = ['event', 'basket'] as const;
type Found = Partial<RatingColumns>;

const holdsNumbers = (table: Table, column: number): boolean =>
  shareOf(table.sampleOf(column), (cell) => looksNumeric(cell) || truthOf(cell) !== undefined) > 0.5;
const holdsTimes = (table: Table, column: number): boolean => shareOf(table.sampleOf(column), looksLikeTime) > 0.9;

function chosenColumns(table: Table, options: ColumnOptions): Found {
  const found: Found = {};
  for (const role of [...ROLES, ...LABEL_ROLES]) {
    const choice = options[`${role}Column`];
    if (choice === undefined || (choice === 'none' && role !== 'user' && role !== 'item')) continue;
    const column = table.find(choice, `${role}Column`);
    if (Object.values(found).includes(column))
      throw new LowrankError('BAD_OPTION', `The column ${table.list([column])} is chosen for two roles.`);
    found[role] = column;
  }
  return found;
}

/** The columns of a wide table, or undefined for a long one. */
export function findWideColumns(table: Table, options: ColumnOptions): WideColumns | undefined {
  const layout = options.layout ?? table.layout;
  const { user, item, value, time, event, basket } = chosenColumns(table, options);
  if (event !== undefined || basket !== undefined) {
    if (layout !== 'wide') return undefined;
    throw new LowrankError('BAD_OPTION', 'A wide table has no column of events or baskets.');
  }
  if (layout === 'long' || (!layout && (value !== undefined || (user !== undefined && item !== undefined))))
    return undefined;
  const { names } = table;
  const numbered = names && isIndexName(names[0]) && columnsNamed(names.slice(1, 2), 'user').length > 0;
  const id = user ?? item ?? (numbered ? 1 : names || !holdsNumbers(table, 0) ? 0 : undefined);
  const cells = table.columns.filter((column) => column !== id && column !== time && !(numbered && column === 0));
  const byItem = user === undefined && (item !== undefined || columnsNamed([table.nameOf(id ?? 0)], 'item').length > 0);
  const wide: WideColumns = { rows: byItem ? 'item' : 'user', id, time, cells };
  if (layout === 'wide') return wide;

  if (!names || id === undefined || cells.length < 2) return undefined;
  const others = cells.map((column) => names[column]);
  const roles = ROLES.filter((role) => columnsNamed(others, role).length > 0);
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

/** Few small numbers that change from row to row are ratings, wherever they stand. */
function looksLikeRatings(table: Table, column: number): boolean {
  const cells = table.sampleOf(column);
  const changes = cells.filter((cell, at) => cell !== cells[at - 1]).length;
  const small = cells.every((cell) => /^(\d([.,]\d+)?|10)$/.test(cell));
  return (
    small && (cells.some((cell) => /[.,]\d*[1-9]/.test(cell)) || (cells.length >= 50 && changes > cells.length / 3))
  );
}

/** Fills the roles that names left open, in the usual order: user, item, value, time. */
function placeIds(table: Table, found: Found, free: number[]): void {
  const open = (['user', 'item'] as const).filter((role) => found[role] === undefined);
  const inOrder = table.columns.filter(
    (column) =>
      column !== found.event && column !== found.basket && (!table.names || !isIndexName(table.names[column])),
  );
  const usual =
    inOrder.length <= 4 && ROLES.every((role, at) => found[role] === undefined || found[role] === inOrder[at]);
  if (free.length < open.length)
    throw badFile(
      `A user and an item column are needed, but the file has only ${table.list()}. If its cells were not parted, use ${flag('delimiter')}.`,
    );
  const misplaced = (): boolean =>
    free.length > open.length &&
    free.slice(0, open.length).some((column) => looksLikeRatings(table, column)) &&
    new Set(table.sampleOf(free[open.length])).size > 11 &&
    !looksLikeRatings(table, free[open.length]);
  if ((!usual && free.length > open.length) || misplaced()) {
    const flags = open.map((role) => flag(`${role}Column`)).join(' and ');
    throw ambiguous(
      `It is not clear which of the columns ${table.list()} holds the ${open.join(' and which the ')}. Choose with ${flags}, or use ${flag('layout', 'wide')} if each column is an item.`,
    );
  }
  for (const role of open) found[role] = free.shift();
}

/** Set `valueColumn` to "none" to read pairs alone. */
export function findRatingColumns(table: Table, options: ColumnOptions): RatingColumns {
  table.requireSureHeader();
  const found = chosenColumns(table, options);
  const isOpen = (role: keyof Found): boolean => found[role] === undefined && options[`${role}Column`] === undefined;
  for (const role of ROLES) {
    const column = isOpen(role) ? table.findNamed(role, `${role}Column`, Object.values(found)) : undefined;
    if (column !== undefined) found[role] = column;
  }
  const { names } = table;
  let free = table.columns.filter(
    (column) => !Object.values(found).includes(column) && !(names && isIndexName(names[column]) && table.width > 2),
  );
  const byPosition = !names || isOpen('user') || isOpen('item');
  if (isOpen('user') || isOpen('item')) placeIds(table, found, free);

  if (names)
    free = free.filter(
      (column) => !isCodeName(names[column]) && !/^(day|month|year|hour)$/.test(plainName(names[column])),
    );
  const times = free.filter((column) => holdsTimes(table, column));
  if (isOpen('time') && byPosition && times.length === 1) found.time = times[0];
  const numeric = isOpen('value')
    ? free.filter((column) => !times.includes(column) && (!names || holdsNumbers(table, column)))
    : [];
  if (numeric.length === 1 && byPosition) found.value = numeric[0];

  if (isOpen('basket')) found.basket = table.findNamed('basket', 'basketColumn', Object.values(found));
  if (isOpen('event')) {
    // Numbers under such a name are as likely a flag for the genre "Action".
    const unfit = table.columns.filter(
      (column) =>
        columnsNamed([table.nameOf(column)], 'event').length > 0 &&
        (holdsNumbers(table, column) || holdsTimes(table, column)),
    );
    found.event = table.findNamed('event', 'eventColumn', [...Object.values(found), ...unfit]);
  }
  const candidates = numeric.filter((column) => column !== found.basket);
  if (found.value === undefined && candidates.length > 0)
    throw ambiguous(
      `It is not clear whether the ratings or counts are in ${candidates.length > 1 ? 'one of the columns' : 'the column'} ${table.list(candidates)}. Choose with ${flag('valueColumn')}, where "none" counts each row as one interaction.`,
    );
  return found as RatingColumns;
}
