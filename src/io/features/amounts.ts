// Columns of numbers or dates that hold something else too: signs such as $ and %, or a stray word.
import { plural, quote } from '../../base/wording.js';
import { isEmpty, looksNumeric } from '../cells/numbers.js';
import { looksLikeDate, looksLikeTime } from '../cells/times.js';
import { shareOf } from '../header.js';

const CODES = 'USD|EUR|GBP|JPY|CNY|RMB|INR|CAD|AUD|NZD|CHF|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR|KRW|SGD|HKD|AED';
const SIGN = `(?:[A-Z]{1,3} ?)?\\p{Sc}|${CODES}|Rs\\.?|Rp|kr\\.?|zł|Kč|Ft|руб\\.?|円|元|%`;
const AMOUNT = new RegExp(`^([-−+]?)\\s?(${SIGN})?\\s?([-−]?[\\d.,'’\\s]*\\d)\\s?(${SIGN})?$`, 'u');
/** Where these are used, a comma before three digits parts thousands. */
const COMMA_GROUPS = /^(US ?)?\$|£|[¥￥円元₹₩]|Rs|USD|GBP|JPY|CNY|INR/;
const LONGEST_AMOUNT = 50;
const MOST_LISTED = 3;

function parseAmount(cell: string): { number: string; sign: string } | undefined {
  // Accountants put a loss in brackets.
  const match = cell.length <= LONGEST_AMOUNT && AMOUNT.exec(cell.replace(/^\((.*)\)$/, '-$1'));
  const sign = match && (match[2] ?? match[4]);
  if (!sign || !looksNumeric(match[1] + match[3])) return undefined;
  const number = match[1] + match[3];
  const isGrouped = COMMA_GROUPS.test(sign) && /^\D?\d{1,3}(,\d{3})+$/.test(number);
  return { number: isGrouped ? number.replaceAll(',', '') : number, sign };
}

const listed = (words: readonly string[]): string =>
  words.slice(0, MOST_LISTED).map(quote).join(', ') + (words.length > MOST_LISTED ? ', …' : '');

export const looksLikeAmount = (cell: string): boolean => looksNumeric(cell) || parseAmount(cell) !== undefined;

/** `column` is the column as a note shows it. */
export function withoutSigns(cells: string[], column: string): { cells: string[]; notes: string[] } {
  const amounts = cells.map(parseAmount);
  const signs = [...new Set(amounts.flatMap((amount) => amount?.sign ?? []))];
  if (signs.length === 0) return { cells, notes: [] };
  const isFree = (cell: string): boolean => /^free$/i.test(cell);
  const free = cells.some(isFree) ? ', and "free" as 0' : '';
  const mixed = signs.length > 1 ? ' The signs differ, and no amount was converted.' : '';
  return {
    cells: cells.map((cell, row) => amounts[row]?.number ?? (isFree(cell) ? '0' : cell)),
    notes: [`Read ${column} as numbers without ${listed(signs)}${free}.${mixed}`],
  };
}

/** Whether the cells that fail `test` are strays, such as "unknown", and not labels like the rest, as XL among sizes. */
function areStrays(filled: string[], test: (cell: string) => boolean): boolean {
  const [words, values] = [new Set<string>(), new Set<string>()];
  for (const cell of filled) (test(cell) ? values : words).add(cell.toLowerCase());
  const share = shareOf(filled, test);
  return share >= 0.9 || (words.size <= 2 && values.size > words.size && (share > 0.6 || values.size >= 8));
}

export function kindOfMeasure(filled: string[]): 'number' | 'date' | undefined {
  return areStrays(filled, looksLikeAmount) ? 'number' : areStrays(filled, looksLikeDate) ? 'date' : undefined;
}

/** `place` names a row in a note. */
export function withoutStrays(
  cells: string[],
  kind: 'number' | 'date',
  column: string,
  place: (row: number) => string,
): { cells: string[]; notes: string[] } {
  const isStray = (cell: string): boolean => !isEmpty(cell) && !(kind === 'date' ? looksLikeTime : looksNumeric)(cell);
  const strays = cells.filter(isStray);
  if (strays.length === 0) return { cells, notes: [] };
  const which = `${listed([...new Set(strays)])}, the first at ${place(cells.indexOf(strays[0])).toLowerCase()}`;
  return {
    cells: cells.map((cell) => (isStray(cell) ? '' : cell)),
    notes: [`Read ${column} as ${kind}s, and took ${plural(strays.length, 'other cell')} for missing: ${which}.`],
  };
}
