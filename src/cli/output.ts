// What the command prints. Results go to standard output; notes, progress and errors go to standard error.
import { escapeControls } from '../data/checks.js';

export function print(text = ''): void {
  process.stdout.write(`${text}\n`);
}

export function remark(text: string): void {
  process.stderr.write(`${escapeControls(text)}\n`);
}

/** JSON leaves some terminal controls bare. Escaping them does not change what it parses to. */
export function printJson(value: unknown): void {
  print(escapeControls(JSON.stringify(value)));
}

export function formatNumber(value: number): string {
  return Number.isInteger(value) ? String(value) : Math.abs(value) >= 1000 ? value.toFixed(0) : value.toPrecision(4);
}

/** Text is aligned left and numbers right. */
export function printTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  const cells = [header, ...rows].map((row) =>
    row.map((cell) => (typeof cell === 'number' ? formatNumber(cell) : escapeControls(cell))),
  );
  const widths = header.map((_, column) => cells.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const numeric = header.map((_, column) => rows.some((row) => typeof row[column] === 'number'));
  for (const row of cells) {
    print(
      row
        .map((cell, column) => (numeric[column] ? cell.padStart(widths[column]) : cell.padEnd(widths[column])))
        .join('  ')
        .trimEnd(),
    );
  }
}
