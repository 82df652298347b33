// A sheet written back: the same text, with some of its numeric cells replaced.
import { Pacer } from '../../../bindings/pacer.js';
import { escapeControls } from '../../base/wording.js';
import { forEachKnown } from '../../completion/matrix.js';
import { isEmpty } from '../../io/cells/numbers.js';
import { textGuard } from '../csv.js';
import { remark } from '../output.js';
import { isRow } from './layout.js';
import type { Sheet } from './sheet.js';

/** The number to write in a cell of the matrix, or undefined to keep its text. */
export type Replacement = (cell: number) => number | undefined;

const CHARACTERS_PER_WRITE = 2 ** 16;
const DIGITS = 4;
/** Labels that a spreadsheet reads as what they are: a plain number, or a date. */
const PLAIN_LABEL = /^(-?(0|[1-9]\d{0,10})([.,]\d*[1-9])?|\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?)$/;
/** Unless it is quoted, a spreadsheet that splits at another mark would find a formula in it. */
const HIDDEN_FORMULA = /[,;\t]\s*[=+\-@]/;

/** Estimates for the empty cells, with enough digits for both their size and the range of their column. */
export function estimatesFor({ matrix }: Sheet, estimates: Float64Array): Replacement {
  const [lows, highs] = [Infinity, -Infinity].map((start) => new Float64Array(matrix.columns).fill(start));
  forEachKnown(matrix, (value, _, column) => {
    lows[column] = Math.min(lows[column], value);
    highs[column] = Math.max(highs[column], value);
  });
  return (cell) => {
    if (!Number.isNaN(matrix.values[cell])) return undefined;
    const [value, column] = [estimates[cell], cell % matrix.columns];
    const range = highs[column] < lows[column] ? Infinity : highs[column] - lows[column];
    const extra = Math.ceil(Math.log10(Math.abs(value) / Math.min(range, 10 ** DIGITS))) || 0;
    return Number(value.toPrecision(DIGITS + Math.min(Math.max(extra, 0), 11)));
  };
}

export const deviationsFor =
  (sd: Float64Array): Replacement =>
  (cell) =>
    Number(sd[cell].toPrecision(3));

/** Encodes as the file was, where that takes no tables of characters. */
export function encoderFor({ text: { encoding } }: Sheet): (text: string) => Uint8Array {
  if (encoding === 'utf-16le') return (text) => Buffer.from(text, 'utf16le');
  if (encoding === 'utf-16be') return (text) => Buffer.from(text, 'utf16le').swap16();
  if (/^(windows-|iso-8859-|koi8-)/.test(encoding)) {
    const characters = new TextDecoder(encoding).decode(Uint8Array.from(Array(256).keys()), { stream: true });
    const bytes = new Map([...characters].map((character, byte) => [character, byte]));
    return (text) => Uint8Array.from(text, (character) => bytes.get(character)!);
  }
  if (encoding !== 'utf-8') remark(`The output is UTF-8, not ${encoding}.`);
  return (text) => Buffer.from(text);
}

/** Returns a function from the replacements to the file's text, in pieces. */
export function sheetWriter(
  { text, layout, positions, decimal }: Sheet,
  exact = false,
): (replace: Replacement, toTerminal?: boolean) => AsyncIterable<string> {
  const guard = textGuard(exact);
  const numeric = new Set(positions);
  const quoted = (cell: string): string => `"${cell.replaceAll('"', '""')}"`;

  function label(field: string): string {
    const cell = text.cellOf(field);
    if (exact || isEmpty(cell) || PLAIN_LABEL.test(cell)) return field;
    const safe = guard(cell);
    const needsQuotes = text.isQuoted(field) || HIDDEN_FORMULA.test(cell);
    if (safe === cell && needsQuotes === text.isQuoted(field)) return field;
    return needsQuotes ? quoted(safe) : safe;
  }

  function number(value: number): string {
    const cell = String(value).replace('.', decimal);
    return cell.includes(text.delimiter) ? quoted(cell) : cell;
  }

  return async function* (replace, toTerminal = false) {
    const pacer = new Pacer(text.table.options.signal);
    let [piece, cell] = ['', 0];
    for (const record of text.records()) {
      const inMatrix = isRow(record, layout);
      piece += record.start;
      record.fields.forEach((field, at) => {
        const isNumber = inMatrix && numeric.has(at);
        const value = isNumber ? replace(cell++) : undefined;
        const written = value !== undefined ? number(value) : isNumber ? field : label(field);
        piece += (toTerminal ? escapeControls(written) : written) + record.gaps[at];
      });
      if (piece.length < CHARACTERS_PER_WRITE) continue;
      yield piece;
      piece = '';
      await pacer.pause();
    }
    yield piece;
  };
}
