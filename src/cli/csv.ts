// CSV whose text is still text, and the same text, when a spreadsheet opens it.
import Papa from 'papaparse';
import { escapeControls } from '../base/wording.js';
import { remark } from './output.js';

export type Cell = string | number;

/** An apostrophe is marked too, so that removing one leading apostrophe always gives back the original. */
const FORMULA = /^[\s'=+\-@＝＋－＠]/;
/** From twelve digits on, spreadsheets show and save a rounded number. */
const UNHARMED_NUMBER = /^(0|[1-9]\d{0,10})$/;
const MONTH =
  /jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?/i;
const NUMBER_OR_DATE = new RegExp(
  `^(?=.*\\d)([\\d\\s.,:/%$€£¥()+-]|(?<=[\\d.])[et](?=[\\d+-])|(?<=[\\d ])[ap]m|${MONTH.source})+$`,
  'i',
);
const CONSTANT = /^(true|false|#[a-z/0]+[!?]?)$/i;

export function spreadsheetWouldChange(text: string): boolean {
  return !UNHARMED_NUMBER.test(text) && (FORMULA.test(text) || NUMBER_OR_DATE.test(text) || CONSTANT.test(text));
}

export const EXACT_IDS_FLAG = [
  '--exact-ids',
  'in CSV, write ids as they are, for a program and not a spreadsheet',
] as const;

/** Returns a function that marks text at risk with an apostrophe, and says so once, unless ids must be `exact`. */
export function textGuard(exact = false): (text: string) => string {
  let warned = false;
  return (text) => {
    if (exact || !spreadsheetWouldChange(text)) return text;
    if (!warned)
      remark('Ids that a spreadsheet would change start with an apostrophe. For a program, add --exact-ids.');
    warned = true;
    return `'${text}`;
  };
}

/** Returns a function from rows to lines, whose text has passed `textGuard`. */
export function csvWriter(exact = false, toTerminal = false): (rows: Cell[][]) => string {
  const guard = textGuard(exact);
  const protect = (cell: Cell): Cell =>
    typeof cell === 'number' ? cell : guard(toTerminal ? escapeControls(cell) : cell);
  // Some spreadsheets also split at semicolons and tabs.
  const quotes = (cell: unknown): boolean => typeof cell === 'string' && /[;\t]/.test(cell);
  return (rows) =>
    `${Papa.unparse(
      rows.map((row) => row.map(protect)),
      { newline: '\n', quotes },
    )}\n`;
}
