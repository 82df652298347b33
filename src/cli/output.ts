// What the command prints. Results go to standard output; notes, progress and errors go to standard error.
import { escapeControls } from '../base/wording.js';

export function print(text = ''): void {
  process.stdout.write(`${text}\n`);
}

export function remark(text: string): void {
  process.stderr.write(`${escapeControls(text)}\n`);
}

/** JSON leaves some terminal controls bare. Escaping them does not change what it parses to. */
export const jsonLine = (value: unknown): string => escapeControls(JSON.stringify(value));

export function printJson(value: unknown): void {
  print(jsonLine(value));
}

export function formatNumber(value: number): string {
  return Number.isInteger(value) ? String(value) : Math.abs(value) >= 1000 ? value.toFixed(0) : value.toPrecision(4);
}

type TableRow = readonly (string | number)[];

/** One very long text should not push every other row across the screen. */
const WIDEST_COLUMN = 56;

const show = (cell: string | number): string => (typeof cell === 'number' ? formatNumber(cell) : escapeControls(cell));

/** Returns a function that sets a row in columns that fit `rows`. Text is aligned left and numbers right. */
export function tableLayout(
  header: readonly string[],
  rows: readonly TableRow[],
  isNumeric = (column: number): boolean => rows.some((row) => typeof row[column] === 'number'),
): (row: TableRow) => string {
  const widths = header.map((title, column) =>
    Math.min(
      WIDEST_COLUMN,
      rows.reduce((widest, row) => Math.max(widest, show(row[column]).length), title.length),
    ),
  );
  const pads = header.map((_, column) => (isNumeric(column) ? 'padStart' : 'padEnd'));
  return (row) =>
    row
      .map((cell, column) => show(cell)[pads[column]](widths[column]))
      .join('  ')
      .trimEnd();
}

export function printTable(
  header: readonly string[],
  rows: readonly TableRow[],
  isNumeric?: (column: number) => boolean,
): void {
  print([header, ...rows].map(tableLayout(header, rows, isNumeric)).join('\n'));
}
