// Files with a basket on each line, or a user followed by items. They are read as rows of user and item.
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { looksNumeric } from '../cells/numbers.js';
import { countKnownNames, isListName, isNumberedItem, rankColumns } from '../column-names.js';
import type { Reshaping } from '../formats/records.js';
import { isComment } from '../formats/splitter.js';
import { shareOf } from '../header.js';
import { badFile, flag } from '../refusals.js';
import { countDistinct } from './contents.js';
import { likeliestSplit, piecesOf } from './item-lists.js';
import { ALL_ROLES, type RatingsOptions } from './options.js';

export const filledOf = (cells: readonly string[]): string[] => cells.filter(Boolean);
export const numberedIn = (names: readonly string[]): number[] =>
  names.flatMap((name, at) => (isNumberedItem(name) ? at : []));

/** "beer" and "wine" are names of columns too, so a header's cells must not come again below it. */
function isHeader(first: string[], rest: string[][]): boolean {
  const below = new Set(rest.flat());
  if (first.some((cell) => cell !== '' && below.has(cell))) return false;
  // pandas numbers the columns that have no names.
  if (first.every((cell, at) => cell === String(at)) && ![...below].some(looksNumeric)) return true;
  const isOwner = rankColumns([first[0]], 'user').length + rankColumns([first[0]], 'basket').length > 0;
  return isOwner || numberedIn(first).length > 1 || first.some(isListName) || countKnownNames(first) === first.length;
}

/** Whether each line starts with the number of items that follow. */
const startsWithCount = (rows: string[][]): boolean =>
  countDistinct(rows.map(([first]) => first)) > 1 &&
  rows.every((cells) => cells[0] === String(filledOf(cells).length - 1));

/** Parts "ana: tea" at its colon, and takes the brackets off a line that Python printed as a list. */
function tidierFor(rows: string[][], isList: boolean): (cells: string[]) => string[] {
  if (isList && rows.every(([first]) => /^\S+:(\s|$)/.test(first)))
    return ([first, ...rest]) => [...(/^(\S+):\s*(.*)$/.exec(first)?.slice(1) ?? [first]), ...rest];
  if (rows.every((cells) => cells[0]?.startsWith('[') && cells.at(-1)!.endsWith(']')))
    return (cells) => cells.map((cell) => cell.replace(/^\[?'?|'?\]?$/g, ''));
  return (cells) => cells;
}

/** Undefined where a header names the owner and one column of lists, since that is a long table. */
export function linesAsPairs(
  records: string[][],
  givenNames: string[] | undefined,
  options: RatingsOptions,
): Reshaping | undefined {
  const lines = records.filter((cells) => !isComment(cells[0] ?? ''));
  if (lines.length === 0) return undefined;
  const hasHeader = !givenNames && (options.header ?? isHeader(lines[0], lines.slice(1)));
  const names = givenNames ?? (hasHeader ? lines[0] : []);
  const tidy = tidierFor(lines.slice(Number(hasHeader)), options.layout === 'lists');
  const rows = lines.slice(Number(hasHeader)).map(tidy);
  const [user, order, item] = (['user', 'basket', 'item'] as const).map((role) => rankColumns(names, role)[0]?.[0]);
  const numbered = numberedIn(names);
  const fitsHeader = numbered.length < 2 && rows.every((cells) => filledOf(cells).length <= names.length);
  const chosen = ALL_ROLES.find((role) => (options[`${role}Column`] ?? 'none') !== 'none');
  if (chosen && names.length === 0 && options.itemColumn !== undefined) return undefined;
  if (fitsHeader && names.length > 1 && (chosen || (user ?? (item === undefined ? undefined : order)) !== undefined))
    return undefined;
  if (chosen)
    throw new LowrankError(
      'BAD_OPTION',
      `Lines that list items have no column to choose with ${flag(`${chosen}Column`)}.`,
    );

  const isCounted = startsWithCount(rows);
  const owner =
    user ?? (names.length > 1 ? order : undefined) ?? (options.layout === 'lists' && !isCounted ? 0 : undefined);
  const named = numbered.length > 1 ? numbered : fitsHeader && item !== undefined ? [item] : undefined;
  const itemsOf = (cells: string[]): string[] =>
    filledOf(named?.map((at) => cells[at]) ?? cells.filter((_, at) => at !== owner && !(isCounted && at === 0)));
  const lists = rows.map(itemsOf);
  const isOneCell = lists.every(({ length }) => length <= 1) && (owner !== undefined || names.length > 0);
  const split = isOneCell ? likeliestSplit(lists.flat(), true) : undefined;
  const ids = lists.flat().flatMap((cell) => piecesOf(cell, split));
  if (shareOf(ids, (id) => /^\d+:[\d.]+$/.test(id)) > 0.9)
    throw badFile(`The items have values of their own, as in ${quote(ids[0])}. Save the file with a row for each.`);

  const unused = names.filter((name, at) => name && named && at !== owner && !named.includes(at));
  const hasBaskets = options.layout === 'baskets' && owner !== undefined && owner === user;
  let headerLeft = hasHeader;
  return {
    names: ['user', 'item', ...(hasBaskets ? ['basket'] : [])],
    hasHeader: names.length > 0,
    notes: [
      owner === undefined
        ? 'Read each line as a basket, which counts as a user whose id is the number of the line.'
        : 'Read each line as a user and their items.',
      ...(isCounted ? ['Left out the number of items that starts each line.'] : []),
      ...(unused.length > 0 && !isCounted ? [`Did not use ${unused.slice(0, 8).map(quote).join(', ')}.`] : []),
    ],
    rowsOf(record, line) {
      if (isComment(record[0] ?? '')) return [];
      if (headerLeft) {
        headerLeft = false;
        return [];
      }
      const cells = tidy(record);
      const id = owner === undefined ? String(line) : (cells[owner] ?? '');
      const items = itemsOf(cells).flatMap((cell) => piecesOf(cell, split));
      return (items.length > 0 ? items : ['']).map((own) => (hasBaskets ? [id, own, String(line)] : [id, own]));
    },
  };
}
