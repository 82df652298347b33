// A file of numbers with holes, as a matrix.
import { Pacer } from '../../../bindings/pacer.js';
import { LowrankError } from '../../base/errors.js';
import { plural, quote } from '../../base/wording.js';
import { checkMatrixSize } from '../../completion/matrix.js';
import { isEmpty, NumberReader, parseNumber, truthOf } from '../../io/cells/numbers.js';
import type { DecimalMark, FileOptions } from '../../io/options.js';
import { withSource } from '../../io/source/node-input.js';
import type { FileReport } from '../../io/table.js';
import { findLayout, isRow, type Layout, type LayoutFlags } from './layout.js';
import { readSheetText, type RawRecord, type SheetText } from './text.js';

export interface Sheet {
  readonly text: SheetText;
  readonly layout: Layout;
  /** For each column of the matrix, its position in the file. */
  readonly positions: number[];
  readonly matrix: { rows: number; columns: number; values: Float64Array };
  readonly decimal: DecimalMark;
  readonly missing: number;
  readonly report: FileReport;
}

const LABEL_ADVICE = ' If its column is not one of numbers, list it in --labels.';
const MOST_LISTED = 8;

export async function* rowsOf(text: SheetText, layout: Layout): AsyncIterable<RawRecord> {
  const pacer = new Pacer(text.table.options.signal);
  for (const record of text.records()) {
    if (isRow(record, layout)) yield record;
    await pacer.pause();
  }
}

/** Counts the rows, and finds the columns that have a value. */
async function survey(text: SheetText, layout: Layout): Promise<{ rows: number; filled: boolean[] }> {
  const filled = Array<boolean>(layout.width).fill(false);
  let rows = 0;
  for await (const { fields } of rowsOf(text, layout)) {
    rows++;
    fields.forEach((field, at) => (filled[at] ||= !isEmpty(text.cellOf(field))));
  }
  if (rows === 0) throw new LowrankError('NO_ROWS', 'The file has a header but no rows.');
  return { rows, filled };
}

/** The decimal mark that a cell shows, if it can be read with only one. */
function markOf(cell: string): DecimalMark | undefined {
  const marks = (['.', ','] as const).filter((mark) => !Number.isNaN(parseNumber(cell, mark)));
  return marks.length === 1 ? marks[0] : undefined;
}

async function readNumbers(
  text: SheetText,
  layout: Layout,
  positions: number[],
  values: Float64Array,
): Promise<DecimalMark> {
  const reader = new NumberReader(text.table, LABEL_ADVICE);
  let { decimal } = text.table.options;
  let slot = 0;
  for await (const { fields, line } of rowsOf(text, layout)) {
    for (const position of positions) {
      const cell = text.cellOf(fields[position]);
      // The readers take yes for 1, but no estimate belongs among such words.
      if (truthOf(cell) !== undefined)
        throw new LowrankError('BAD_VALUE', `Line ${line} has ${quote(cell)}, which is not a number.${LABEL_ADVICE}`);
      values[slot] = reader.read(cell, line, slot++);
      if (!decimal && /[.,]/.test(cell)) decimal = markOf(cell);
    }
  }
  reader.settle(values);
  // Spreadsheets write semicolons where the decimal mark is a comma.
  return decimal ?? (text.delimiter === ';' ? ',' : '.');
}

function describeColumns(text: SheetText, { names, labels }: Layout, empty: number[], unused: number[]): string[] {
  const list = (columns: number[]): string =>
    columns
      .slice(0, MOST_LISTED)
      .map((column) => (names?.[column] ? quote(names[column]) : `column ${column + 1}`))
      .join(', ') + (columns.length > MOST_LISTED ? ', …' : '');
  return [
    labels.length > 0 && `Kept as labels: ${list(labels)}. Choose others with --labels.`,
    empty.length > 0 && `${plural(empty.length, 'column')} without any number can only be guessed: ${list(empty)}.`,
    unused.length > 0 && `Left the empty cell after the last ${quote(text.delimiter)} of each line.`,
  ].filter((note) => note !== false);
}

export function readSheet(file: string, options: FileOptions & LayoutFlags): Promise<Sheet> {
  return withSource(file, async (input) => {
    const text = await readSheetText(input, options);
    const layout = findLayout(text, options);
    const { rows, filled } = await survey(text, layout);
    const last = layout.width - 1;
    // A delimiter at the end of every line makes no column.
    const unused = filled[last] || layout.names?.[last] ? [] : [last];
    const positions = [...filled.keys()].filter((at) => !layout.labels.includes(at) && !unused.includes(at));
    if (positions.length === 0) throw new LowrankError('NO_ROWS', 'The file has no column of numbers.');
    checkMatrixSize(rows, positions.length);

    const values = new Float64Array(rows * positions.length);
    const decimal = await readNumbers(text, layout, positions, values);
    const empty = positions.filter((at) => !filled[at]);
    const { encoding, gzipped } = text;
    const notes = describeColumns(text, layout, empty, unused);
    return {
      text,
      layout,
      positions,
      matrix: { rows, columns: positions.length, values },
      decimal,
      missing: values.reduce((count, value) => count + Number(Number.isNaN(value)), 0),
      report: { format: text.table.report().format, encoding, gzipped, header: !!layout.names, notes },
    };
  });
}
