// Finds the column of ratings or counts. A price, a category or the number of a transaction is never that.
import { columnsNamed, feedbackNamed, isCodeName, isDetailName, isPriceName, plainName } from '../column-names.js';
import { ambiguous, flag } from '../refusals.js';
import type { Table } from '../table.js';
import {
  countDistinct,
  describesItems,
  fitsScale,
  followsFrom,
  holdsNumbers,
  holdsTimes,
  looksLikePrices,
  looksLikeSerials,
  numbersIn,
  repeatsOf,
} from './contents.js';
import { holdsLists } from './item-lists.js';
import type { Roles } from './roles.js';

/** `isActivity` says that the rows are events or lines of orders, where a "value" is money and a "weight" a parcel's. */
export function findNamedValue(roles: Roles, isActivity: boolean): number | undefined {
  const { table, found } = roles;
  const isMoney = (column: number): boolean =>
    table.names!.some((name) => /currency(code)?$/.test(plainName(name))) ||
    looksLikePrices(table, column, found.item ?? column + 1);
  const fits = (column: number): boolean => {
    const name = table.nameOf(column);
    // Under "purchases" may stand the items themselves.
    if (found.item === undefined && holdsLists(table, column)) return false;
    if (isActivity && /(values?|weight)$/.test(plainName(name)) && isMoney(column)) return false;
    return (
      columnsNamed([name], 'value').length > 0 ||
      table.sampleOf(column).length === 0 ||
      holdsNumbers(table, column) ||
      holdsLists(table, column)
    );
  };
  const [best = []] = roles.named('value', fits);
  const areCounts = best.every((column) => feedbackNamed(table.nameOf(column)) === 'implicit');
  return roles.only(
    'value',
    best,
    (column) => table.sampleOf(column).length > 0,
    (column) => isActivity && areCounts && /^(qty|quantity)$/.test(plainName(table.nameOf(column))),
  );
}

function unclear(table: Table, columns: number[], remark = ''): Error {
  return ambiguous(
    `It is not clear whether the ratings or counts are in ${columns.length > 1 ? 'one of the columns' : 'the column'} ${table.list(columns)}${remark}. Choose with ${flag('valueColumn')}, where "none" counts each row as one interaction.`,
  );
}

const isAllZero = (table: Table, column: number): boolean => numbersIn(table, column).every((value) => value === 0);

/** Without a header, every column that is left might be the value, except those that plainly say nothing more. */
function unnamedCandidates({ table, found, free }: Roles): number[] {
  const left = free.filter((column) => !holdsTimes(table, column));
  const namesItems = (column: number): boolean =>
    !holdsNumbers(table, column) &&
    repeatsOf(table, found.item!, column).length > 0 &&
    followsFrom(table, found.item!, column) &&
    followsFrom(table, column, found.item!);
  const telling = left.filter((column) => !isAllZero(table, column) && !namesItems(column));
  return telling.some((column) => holdsNumbers(table, column)) ? telling : left;
}

/** In a log, the category of an item, or a number that few rows have. */
function isAsideInLog({ table, found }: Roles, column: number): boolean {
  if (2 * table.sampleOf(column).length < table.sample.length) return !fitsScale(table, column, 10);
  if (column === found.event! + 1 && !looksLikeSerials(table, column)) return false;
  return describesItems(table, column, found.item!) || numbersIn(table, column).every((value) => value > 100);
}

export interface Placing {
  /** Whether the user or the item was found by position, so that the value may be too. */
  readonly byPosition: boolean;
  /** Whether the columns are out of their usual order. */
  readonly isShifted: boolean;
  readonly isActivity: boolean;
}

/** The value where no name shows one. Numbers that are passed over get a note, and doubtful ones a refusal. */
export function placeValue(roles: Roles, { byPosition, isShifted, isActivity }: Placing): number | undefined {
  const { table, found } = roles;
  const { names } = table;
  const isMeasure = (column: number): boolean =>
    !isCodeName(names![column]) &&
    !isDetailName(names![column]) &&
    holdsNumbers(table, column) &&
    !holdsTimes(table, column);
  const numeric = names ? roles.free.filter(isMeasure) : unnamedCandidates(roles);
  const isPrice = (column: number): boolean => looksLikePrices(table, column, found.item!);
  const isAside = (column: number): boolean =>
    (names !== undefined && (isPriceName(names[column]) || (isActivity && isPrice(column)))) ||
    (isShifted && isAllZero(table, column)) ||
    (found.event !== undefined && isAsideInLog(roles, column));
  const candidates = numeric.filter((column) => !isAside(column));

  if (byPosition && candidates.length === 1) {
    const [column] = candidates;
    if (isPrice(column)) throw unclear(table, candidates, ', which looks like a price or another fact about the item');
    if (looksLikeSerials(table, column)) throw unclear(table, candidates, ', which looks like an id');
    const isInPlace = found.event === undefined ? !isShifted : column === found.event + 1;
    if (isInPlace || fitsScale(table, column, 5)) return column;
    throw unclear(table, candidates);
  }
  // Exports of orders and events have many numbers, which matter only if they might be ratings.
  const mayBeRatings = (column: number): boolean =>
    fitsScale(table, column, 10) &&
    countDistinct(table.sampleOf(column)) > 2 &&
    !describesItems(table, column, found.item!);
  const doubtful = names && isActivity ? candidates.filter(mayBeRatings) : candidates;
  if (doubtful.length > 0) throw unclear(table, doubtful);
  if (numeric.length > 0)
    table.notes.push(
      `Counted each row once, and did not take ${table.list(numeric)} for ratings or counts. To use a column's numbers, name it with ${flag('valueColumn')}.`,
    );
  return undefined;
}
