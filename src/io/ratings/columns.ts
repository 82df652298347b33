// Decides which columns of a long table are the user, the item, the value, the time, the event and the basket.
// It looks only at the header and the first rows.
import { columnsNamed, feedbackNamed, isCodeName, isDetailName, isIndexName, plainName } from '../column-names.js';
import { flag } from '../refusals.js';
import type { Table } from '../table.js';
import { countDistinct, holdsDates, holdsEvents, holdsNumbers, holdsTimes } from './contents.js';
import { findGuestId, findNamedId, placeIds } from './id-columns.js';
import { findSplit, holdsArrays, holdsLists, type Split } from './item-lists.js';
import type { RatingsOptions } from './options.js';
import { Roles, type Found } from './roles.js';
import { findNamedValue, placeValue } from './value-column.js';

export interface RatingColumns extends Found {
  user: number;
  item: number;
  /** The id that the shop gives to every guest. */
  guest?: string;
  /** Parts a cell that holds several items. */
  split?: Split;
  /** Whether such a cell is one basket, and not all that its user has. */
  rowsAreBaskets?: boolean;
}

/** Numbers under a name such as "Action" are as likely a flag for the genre. */
function namedEvents(roles: Roles): number[][] {
  const { table } = roles;
  const isCoded = (column: number): boolean => plainName(table.nameOf(column)).endsWith('type');
  return roles.named(
    'event',
    (column) => (isCoded(column) || !holdsNumbers(table, column)) && !holdsTimes(table, column),
  );
}

function findEvent(roles: Roles): number | undefined {
  const { table, found } = roles;
  const isKnown = (column: number): boolean => holdsEvents(table, column);
  const [named] = namedEvents(roles);
  if (named) return roles.only('event', named, isKnown);
  if (found.value !== undefined && feedbackNamed(table.nameOf(found.value)) !== 'implicit') return undefined;
  // An order's status may be "refunded" or "open" too, but it is not what the user did.
  const unnamed = roles.free
    .slice(0, 100)
    .filter((column) => !/status|state/i.test(table.nameOf(column)) && isKnown(column));
  return unnamed.length === 1 ? unnamed[0] : undefined;
}

/** The columns that may number the orders, best first. Shopify's is "Name". */
function namedOrders(roles: Roles): number[][] {
  const { table } = roles;
  const names = table.names?.map(plainName) ?? [];
  const own = names.some((name) => name.startsWith('lineitem')) ? roles.free.filter((at) => names[at] === 'name') : [];
  return [...roles.named('basket', (column) => !holdsLists(table, column)), ...(own.length > 0 ? [own] : [])];
}

/** A transaction that never has a second row is a payment or an event, and no basket. */
function isBasket(table: Table, column: number): boolean {
  const cells = table.sampleOf(column);
  return !/transaction/i.test(table.nameOf(column)) || countDistinct(cells) < cells.length;
}

function placeTime({ table, free }: Roles): number | undefined {
  const isAside = (name?: string): boolean =>
    name !== undefined && (isCodeName(name) || isIndexName(name) || isDetailName(name));
  const times = free.filter((column) => !isAside(table.names?.[column]) && holdsTimes(table, column));
  const dates = times.length > 1 ? times.filter((column) => holdsDates(table, column)) : times;
  return dates.length === 1 ? dates[0] : undefined;
}

/** Says how the item cells are parted. Beside such a list, a single count is the order's total. */
function withItemLists(table: Table, columns: RatingColumns, options: RatingsOptions): RatingColumns {
  const split = findSplit(table, columns.item, options);
  if (!split && !holdsArrays(table, columns.item)) return columns;
  const { user, item, value } = columns;
  table.notes.push(`Read each cell of ${table.list([item])} as a list of items.`);
  const isTotal =
    value !== undefined &&
    options.valueColumn === undefined &&
    feedbackNamed(table.nameOf(value)) !== 'explicit' &&
    !holdsLists(table, value);
  if (isTotal)
    table.notes.push(
      `Counted each item once. To give each the number in ${table.list([value])}, use ${flag('valueColumn')}.`,
    );
  const users = table.sampleOf(user);
  const rowsAreBaskets = options.basketColumn === undefined && countDistinct(users) < users.length;
  return { ...columns, value: isTotal ? undefined : value, split, rowsAreBaskets };
}

/** Set `valueColumn` to "none" to read pairs alone. */
export function findRatingColumns(table: Table, options: RatingsOptions): RatingColumns {
  table.requireSureHeader();
  const roles = new Roles(table, options);
  const { found } = roles;
  const hasOrders = found.basket !== undefined || namedOrders(roles).length > 0;
  let isActivity = hasOrders || found.event !== undefined || namedEvents(roles).length > 0;
  for (const role of ['user', 'item'] as const)
    if (roles.isOpen(role)) found[role] = findNamedId(roles, role, isActivity);
  if (roles.isOpen('value')) found.value = findNamedValue(roles, isActivity);
  if (roles.isOpen('time')) {
    const fits = (column: number): boolean =>
      columnsNamed([table.nameOf(column)], 'time').length > 0 || holdsTimes(table, column);
    found.time = roles.only('time', roles.named('time', fits)[0], (column) => table.sampleOf(column).length > 0);
  }

  const byPosition = !table.names || roles.isOpen('user') || roles.isOpen('item');
  const [orders] = namedOrders(roles);
  const isShifted = (roles.isOpen('user') || roles.isOpen('item')) && placeIds(roles, found.basket ?? orders?.[0]);
  if (found.basket === found.user) found.basket = undefined;
  else if (roles.isOpen('basket') && !orders?.includes(found.user!))
    found.basket = roles.only(
      'basket',
      namedOrders(roles)[0]?.filter((column) => isBasket(table, column)),
    );
  if (roles.isOpen('event')) found.event = findEvent(roles);
  if (roles.isOpen('time') && byPosition) found.time = placeTime(roles);
  isActivity = hasOrders || found.event !== undefined;
  if (roles.isOpen('value')) found.value = placeValue(roles, { byPosition, isShifted, isActivity });
  return withItemLists(table, { ...(found as RatingColumns), guest: findGuestId(roles) }, options);
}
