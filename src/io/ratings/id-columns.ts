// Finds the columns of users and items: by name, or else by position among those that can hold ids.
import { quote } from '../../base/wording.js';
import { isDetailName, isIndexName, isPriceName, plainName, rankColumns } from '../column-names.js';
import { shareOf } from '../header.js';
import { ambiguous, badFile, flag } from '../refusals.js';
import type { Table } from '../table.js';
import {
  countDistinct,
  filledCells,
  followsFrom,
  holdsDates,
  holdsEvents,
  holdsNumbers,
  holdsTimes,
  holdsUnixTimes,
  looksLikeRatings,
  numbersIn,
  repeatsOf,
} from './contents.js';
import type { Roles } from './roles.js';

const ID_ROLES = ['user', 'item'] as const;
/** E-mail addresses, Amazon's reviewers, and ids that say what they are. */
const USER_ID = /^[^@\s]+@[^@\s]+\.\w+$|^A(?=.*\d)[\dA-Z]{11,27}$|^([uU]ser|[cC]ust(omer)?)[_-]?\d+$/;

/** Names that suit an item, on columns that hold something else. */
function isFalseItem(table: Table, column: number, isActivity: boolean): boolean {
  const name = table.nameOf(column);
  // The site that sent the events or took the orders.
  if (plainName(name) === 'appid') return isActivity && countDistinct(table.sampleOf(column)) <= 2;
  if (!name.endsWith('#')) return false;
  // The number of a line within its order.
  const numbers = numbersIn(table, column);
  return numbers[0] === 1 && numbers.every((line, at) => line === 1 || line === numbers[at - 1] + 1);
}

/** The best-named column that is not mostly empty beside the others. */
export function findNamedId(roles: Roles, role: 'user' | 'item', isActivity: boolean): number | undefined {
  const { table } = roles;
  const groups = roles.named(role, (column) => role === 'user' || !isFalseItem(table, column, isActivity));
  const filled = (column: number): number => filledCells(table, column).length;
  // Every event has a page, and that is no reason to prefer pages to products.
  const isPage = (column: number): boolean => isActivity && /page|^title$/i.test(table.nameOf(column));
  const most = Math.max(1, ...groups.flat().map((column) => (isPage(column) ? 0 : filled(column))));
  const isFilled = (column: number): boolean => 2 * filled(column) >= most;
  const best = groups.find((group) => group.some(isFilled)) ?? groups[0];
  const column = roles.only(role, best, isFilled);
  if (best !== groups[0])
    table.notes.push(
      `Took the ${role}s from ${table.list([column!])}, since ${table.list(groups[0])} is mostly empty. Choose otherwise with ${flag(`${role}Column`)}.`,
    );
  return column;
}

const flagsFor = (open: readonly string[]): string => open.map((role) => flag(`${role}Column`)).join(' and ');

function unclear(table: Table, open: readonly string[]): Error {
  return ambiguous(
    `It is not clear which of the columns ${table.list()} holds the ${open.join(' and which the ')}. Choose with ${flagsFor(open)}. If each column is an item, or each line lists items, use ${flag('layout', 'wide, baskets or lists')}.`,
  );
}

/** Times, types of event and prices are never ids. */
function cannotHoldIds(table: Table, column: number): boolean {
  const name = table.names?.[column] ?? '';
  if (isPriceName(name) || /^(action|(event|action|interaction|behaviou?r)type)$/.test(plainName(name))) return true;
  return holdsDates(table, column) || holdsEvents(table, column);
}

/** The column of Unix times that stands where an id would, if there is one. */
function findTimesAmongIds(table: Table, candidates: number[], open: readonly string[]): number | undefined {
  if (candidates.length <= open.length) return undefined;
  const [column, another] = candidates.filter((own) => holdsUnixTimes(table, own));
  if (another !== undefined || !candidates.slice(0, open.length).includes(column)) return undefined;
  const cells = table.sampleOf(column);
  if (cells.length > 2 && numbersIn(table, column).every((time) => time % 60 === 0)) return column;
  // An item comes again with other users, and a user with other items. A moment seldom does.
  const shared = repeatsOf(table, column, column === 0 ? candidates[2] : 0).filter(([now, before]) => now !== before);
  if (shared.length > (column === 0 ? 0.5 : 0.1) * cells.length) return undefined;
  if (!numbersIn(table, candidates[open.length]).every((value) => value <= 10)) return column;
  if (cells.length < 3) return undefined;
  throw unclear(table, open);
}

/** Whether the first column only numbers the rows. */
const startsWithCounter = ({ sample }: Table): boolean =>
  sample.length >= 20 && sample.every(([first], at) => Number(first) === Number(sample[0][0]) + at);

/** With no user in sight, each order stands for one. A column that never changes within an order might be the user. */
function takeOrdersAsUsers(roles: Roles, order: number, others: number[]): void {
  const { table, found } = roles;
  const mayBeUser = (column: number): boolean =>
    !isDetailName(table.nameOf(column)) &&
    countDistinct(table.sampleOf(column)) > 1 &&
    repeatsOf(table, order, column).length > 0 &&
    followsFrom(table, order, column);
  if (others.some(mayBeUser)) throw unclear(table, ['user']);
  found.user = order;
  table.notes.push(
    `Found no column of users, so each ${table.list([order])} counts as one. If there is one, name it with ${flag('userColumn')}.`,
  );
}

const isIndex = ({ names, width }: Table, column: number): boolean =>
  !!names && isIndexName(names[column]) && width > 2;

function tooFewColumns(table: Table, open: readonly string[]): Error {
  if (table.width > 1)
    return ambiguous(
      `None of the columns ${table.list()} seems to hold the ${open.at(-1)}s. Choose with ${flagsFor(open)}.`,
    );
  return badFile(
    `A user and an item column are needed, but the file has only ${table.list()}. If its cells were not parted, use ${flag('delimiter')}, and if each is a basket of items, ${flag('layout', 'baskets')}.`,
  );
}

/** Whether the columns are few enough to go by position, and those with names stand where they usually do. */
function isUsualOrder({ table, found }: Roles, taken: number[], spare: number[]): boolean {
  const named = [found.user, found.item, found.value];
  const others = spare.filter((column) => !holdsUnixTimes(table, column));
  const inOrder = table.columns.filter((column) => [...taken, ...others, ...named].includes(column));
  const aside = table.columns.filter((column) => !inOrder.includes(column) && !isIndex(table, column));
  // An event may be followed by its amount and one more number.
  const mayHaveFour = aside.length === 0 || (!table.names && String(aside) === String(taken.at(-1)! + 1));
  return (
    inOrder.length <= (mayHaveFour ? 4 : 3) &&
    named.every((column, at) => column === undefined || column === inOrder[at])
  );
}

/** Whether one of the `spare` columns might better hold ids than one that is `taken`. */
function hasRival(table: Table, taken: number[], spare: number[], isShifted: boolean): boolean {
  const [next] = spare;
  if (countDistinct(table.sampleOf(next)) > 11 && !looksLikeRatings(table, next)) {
    if (taken.some((column) => looksLikeRatings(table, column))) return true;
    if (taken[0] === 0 && startsWithCounter(table) && !holdsTimes(table, next)) return true;
  }
  // An event may be an item, such as a concert, but not where another column could be.
  const isEvent = taken.some((column) => rankColumns([table.nameOf(column)], 'event').length > 0);
  const holdsWords = (column: number): boolean => table.sampleOf(column).length > 0 && !holdsNumbers(table, column);
  return (isShifted || isEvent) && spare.some(holdsWords);
}

/** Users come first, unless only the later column has ids of people. */
function usersFirst(table: Table, columns: number[]): number[] {
  const [first, second] = columns.map((column) => shareOf(table.sampleOf(column), (cell) => USER_ID.test(cell)));
  if (!(first < 0.1 && second > 0.9)) return columns;
  const [example] = table.sampleOf(columns[1]);
  table.notes.push(`Took the users from the later column, whose ids such as ${quote(example)} are those of people.`);
  return columns.toReversed();
}

/**
 * Fills the roles that names left open, in the usual order: user, item, value. `order` is the column of orders, if any.
 * Says whether a time, an event or a price stood before one of the two, so that the usual order is in doubt.
 */
export function placeIds(roles: Roles, order: number | undefined): boolean {
  const { table, found } = roles;
  const openRoles = (): ('user' | 'item')[] => ID_ROLES.filter((role) => roles.isOpen(role));
  // No table this wide is read by position, and judging every column would be slow.
  if (table.width > 1000) throw unclear(table, openRoles());
  const free = roles.free.filter(
    (column) => column !== order && !isIndex(table, column) && !cannotHoldIds(table, column),
  );
  // An order that never has a second row says less than a column that stands where the user would.
  const hasUserInPlace = found.item === undefined ? free.length > 1 : free[0] < found.item;
  if (order !== undefined && roles.isOpen('user') && !(hasUserInPlace && repeatsOf(table, order, order).length === 0))
    takeOrdersAsUsers(roles, order, free);
  const open = openRoles();
  if (open.length === 0) return false;

  const times = found.time === undefined ? findTimesAmongIds(table, free, open) : undefined;
  const candidates = free.filter((column) => column !== times);
  if (candidates.length < open.length) throw tooFewColumns(table, open);
  const [taken, spare] = [candidates.slice(0, open.length), candidates.slice(open.length)];
  const isShifted = table.columns
    .slice(0, taken.at(-1))
    .some((column) => ![...taken, found.user, found.item, found.value].includes(column) && !isIndex(table, column));
  if (spare.length > 0 && (!isUsualOrder(roles, taken, spare) || hasRival(table, taken, spare, isShifted)))
    throw unclear(table, open);
  usersFirst(table, taken).forEach((column, at) => (found[open[at]] = column));
  return isShifted;
}

/** Shops give guests the customer number 0. Several e-mail addresses under it show that, and many orders suggest it. */
export function findGuestId({ table, found }: Roles): string | undefined {
  const rows = table.sample.filter((cells) => cells[found.user!] === '0');
  const differing = (column: number, own = rows): number =>
    countDistinct(own.map((cells) => cells[column]).filter(Boolean));
  if (rows.length < 2) return undefined;
  if (table.columns.some((column) => /e-?mail/i.test(table.nameOf(column)) && differing(column) > 1)) return '0';
  if (found.basket === undefined) return undefined;
  const [orders, users] = [differing(found.basket, table.sample), differing(found.user!, table.sample)];
  if (differing(found.basket) > 2 * ((orders - differing(found.basket)) / (users - 1) || Infinity))
    table.notes.push(
      'The user "0" has more orders than most. If it stands for guests, empty those cells to leave them out.',
    );
  return undefined;
}
