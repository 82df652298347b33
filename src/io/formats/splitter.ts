// Splits lines into cells. Papa Parse takes the lines whose quotation marks hide anything.
import Papa from 'papaparse';
import { quote } from '../../base/wording.js';
import { meetBadRow, type BadRows } from '../bad-rows.js';
import { badFile, flag, LIMITS, tooLong } from '../refusals.js';
import type { Lines } from '../source/text.js';
import type { Batch } from './records.js';

const QUOTED = '"[^"]*(?:""[^"]*)*"';
const WORD = new RegExp(`${QUOTED}(?!\\S)|\\S+`, 'g');
const WHOLLY_QUOTED = new RegExp(`^${QUOTED}$`);
const QUOTE_ADVICE = `Mend the quotation marks, or read them as ordinary text with ${flag('quotes', false)}.`;

export const isComment = (text: string): boolean => (text[0] === '#' || text[0] === '%') && /^[#%]+(\s|$)/.test(text);
const hasOddQuotes = (text: string): boolean => text.split('"').length % 2 === 0;

/** Most quoted cells hold no delimiter or quotation mark, and need no parser. False if one of these might. */
function stripSimpleQuotes(cells: string[]): boolean {
  for (let at = 0; at < cells.length; at++) {
    const cell = cells[at];
    const first = cell.indexOf('"');
    if (first < 0) continue;
    if (first > 0 || cell.length < 2 || cell.indexOf('"', 1) !== cell.length - 1) return false;
    cells[at] = cell.slice(1, -1).trim();
  }
  return true;
}

export class Splitter {
  private readonly parser: Papa.Parser;
  private readonly padding: RegExp;
  /** A record whose quoted field runs on to later lines. */
  private open?: { text: string; line: number };

  /** Characters of that record parsed so far, which a crafted one could make quadratic. */
  private reparsed = 0;
  private lastWidth = 0;

  constructor(
    private readonly delimiter: string,
    private readonly quotes = true,
    private readonly badRows?: BadRows,
  ) {
    this.parser = new Papa.Parser({ delimiter, newline: '\n' });
    const start = `(?:^|${delimiter.replace(/[^\w\s]/g, '\\$&')})`;
    // Spaces before a quoted field, or the = with which spreadsheets keep leading zeros.
    this.padding = new RegExp(`(${start})[ \\u00a0]*=?(${QUOTED}|")`, 'g');
  }

  get isBetweenRecords(): boolean {
    return !this.open;
  }

  /** Blank records are left out. */
  split({ first, texts }: Lines): Batch {
    const batch: Batch = { records: [], lines: [] };
    for (let at = 0; at < texts.length; at++) {
      const text = texts[at];
      const line = this.open?.line ?? first + at;
      const cells = this.open
        ? this.continued(text)
        : this.quotes && text.includes('"')
          ? this.quoted(text, line)
          : this.plain(text);
      if (!cells || (!cells[0] && cells.every((cell) => cell === ''))) continue;
      if (text.length > LIMITS.field && cells.some((cell) => cell.length > LIMITS.field)) throw tooLong('field', line);
      batch.records.push(cells);
      batch.lines.push(line);
    }
    return batch;
  }

  finish(): void {
    if (this.open) throw badFile(`Line ${this.open.line} opens a quotation mark that is never closed. ${QUOTE_ADVICE}`);
  }

  private plain(text: string): string[] {
    const { delimiter } = this;
    if (delimiter === ' ') return text.trim().split(/[ \t]+/);
    // An array that starts empty reserves room for many more cells than a row has.
    const cells = new Array<string>(this.lastWidth);
    let count = 0;
    let start = 0;
    for (let end = text.indexOf(delimiter); end >= 0; end = text.indexOf(delimiter, start)) {
      cells[count++] = text.slice(start, end).trim();
      start = end + delimiter.length;
    }
    cells[count++] = text.slice(start).trim();
    if (count !== this.lastWidth) cells.length = this.lastWidth = count;
    return cells;
  }

  private quoted(text: string, line: number): string[] | undefined {
    const pieces = this.plain(text);
    if (isComment(text) || stripSimpleQuotes(pieces)) return pieces;
    if (this.delimiter === ' ') {
      const unquote = (word: string): string => word.slice(1, -1).replaceAll('""', '"').trim();
      return text.match(WORD)!.map((word) => (WHOLLY_QUOTED.test(word) ? unquote(word) : word));
    }
    const tidy = /[ \u00a0=]"/.test(text) ? text.replace(this.padding, '$1$2') : text;
    const { data, errors }: Papa.ParseResult<string[]> = this.parser.parse(`${tidy}\n`, 0, false);
    if (errors.length === 0 && data.length <= 2) return data[0].map((cell) => cell.trim());
    if (errors[0]?.code === 'MissingQuotes') {
      this.open = { text, line };
      return undefined;
    }
    // Tab- and ::-separated files are mostly written without quoting, as in: "Weird Al" Yankovic.
    if (!',;'.includes(this.delimiter) && !text.includes('\n')) return this.plain(text);
    const error = badFile(`Line ${line} has text after a closing quotation mark: ${quote(text)}. ${QUOTE_ADVICE}`);
    // Where a stray mark has joined lines, skipping them would lose good rows too.
    meetBadRow(text.includes('\n') ? undefined : this.badRows, error, line);
    return undefined;
  }

  private continued(text: string): string[] | undefined {
    const open = this.open!;
    open.text += `\n${text}`;
    if (open.text.length > LIMITS.field || this.reparsed > LIMITS.line)
      throw tooLong('field', open.line, `Its quotation mark is not closed. ${QUOTE_ADVICE}`);
    if (!hasOddQuotes(text)) return undefined;
    this.open = undefined;
    const cells = this.quoted(open.text, open.line);
    this.reparsed = cells ? 0 : this.reparsed + open.text.length;
    return cells;
  }
}
