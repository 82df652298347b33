// Files that name an item on a line of its own, above its ratings, as those of the Netflix Prize do.
import { quote } from '../../base/wording.js';
import { looksNumeric } from '../cells/numbers.js';
import { looksLikeDate } from '../cells/times.js';
import { countKnownNames } from '../column-names.js';
import type { Reshaping } from '../formats/records.js';
import { isComment } from '../formats/splitter.js';
import { badFile, flag } from '../refusals.js';

const isAlone = (cells: string[]): boolean => cells.every((cell, at) => (at === 0) === (cell !== ''));
const isHeading = (cells: string[]): boolean => cells[0].endsWith(':') && isAlone(cells) && /^\d+:$/.test(cells[0]);

/** A line of one cell above the table is a title. One between its rows, under such a title, heads a group. */
function findOtherHeading(lines: string[][]): string[] | undefined {
  const rows = lines.filter((cells) => !isAlone(cells));
  const between = lines.filter(
    (cells, at) => at > 0 && isAlone(cells) && !isAlone(lines[at - 1]) && !isAlone(lines[at + 1] ?? cells),
  );
  const endsInNumbers =
    rows.length > 0 && rows.every((cells) => cells.length === rows[0].length && cells.slice(1).some(looksNumeric));
  const isHeaded = isAlone(lines[0]) && endsInNumbers && !rows.some((cells) => countKnownNames(cells) >= 2);
  // Under one heading alone, the rows show what they lack: each has a rating where its item should be.
  const lackItems =
    rows.length > 0 &&
    rows.every(([, rating, date]) => /^[1-5](\.\d)?$/.test(rating) && (!date || looksLikeDate(date)));
  if (lackItems && isAlone(lines[0]) && lines[0][0].endsWith(':')) return lines[0];
  return between.find(([text]) => isHeaded || text.endsWith(':')) ?? lines.find(isHeading);
}

/** Comments such as "# item 7", where there are several. */
function findHeadingRemark(records: string[][]): string[] | undefined {
  const namesOne = ([text]: string[]): boolean =>
    isComment(text) &&
    countKnownNames([/^\S+\s+(\p{L}+)\W+\d+:?$/u.exec(text)?.[1] ?? '']) > 0 &&
    !/page|row/i.test(text);
  return records.filter(namesOne)[1];
}

/** Rows of item, user, rating and date, or undefined for a file without headings. Other headings are refused. */
export function headingsAsRows(records: string[][]): Reshaping | undefined {
  const lines = records.filter((cells) => !isComment(cells[0]));
  if (lines.length === 0) return undefined;
  const first = lines.find((cells) => !isHeading(cells));
  const roles = first
    ?.slice(1)
    .filter(Boolean)
    .map((cell) => (looksLikeDate(cell) ? 'date' : looksNumeric(cell) ? 'rating' : '?'));
  if (!isHeading(lines[0]) || !roles || !/^(rating)?(date)?$/.test(roles.join(''))) {
    const heading = findOtherHeading(lines) ?? findHeadingRemark(records);
    if (!heading) return undefined;
    throw badFile(
      `The line ${quote(heading[0])} seems to be a heading that names the item or user of the rows below it. Give each row its own. If each line lists items instead, use ${flag('layout', 'baskets or lists')}, and if it is a stray line, --layout long.`,
    );
  }
  let item = '';
  return {
    names: ['item', 'user', ...roles],
    hasHeader: false,
    notes: [
      `Took each heading such as ${quote(lines[0][0])} for the item of the rows below it. If it is the user, use ${flag('userColumn', 'item')} and ${flag('itemColumn', 'user')}.`,
    ],
    rowsOf(cells) {
      if (!isHeading(cells)) return isComment(cells[0]) ? [] : [[item, ...cells]];
      item = cells[0].slice(0, -1);
      return [];
    },
  };
}
