// One sheet of an Excel workbook as records. Only Node loads this file, and only when it meets a workbook.
import { read, type CellObject, type WorkBook } from '@e965/xlsx';
import { Pacer } from '../../../bindings/pacer.js';
import { badOption } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { escapeControls, formatCount, quote } from '../../base/wording.js';
import type { FileOptions } from '../options.js';
import { ambiguous, badFile, flag } from '../refusals.js';
import { tooLarge } from '../source/limits.js';
import { numberCell, toCell, type Batch, type Decoded } from './records.js';
import { checkWorkbook, CSV_ADVICE } from './workbook-zip.js';

type Row = (CellObject | undefined)[];

interface Sheet {
  readonly name: string;
  readonly isHidden: boolean;
  /** Those with something in them. */
  readonly rows: { line: number; cells: Row }[];
}

const BATCH_SIZE = 2048;
const MOST_CELLS = 50_000_000;
/** Excel keeps 15 digits of a number, and turns the rest into zeros. */
const EXACT_NUMBERS = 1e15;
const PARSING = { dense: true, cellDates: true, cellFormula: false, cellHTML: false, cellText: false };

const isFilled = (cell?: CellObject): cell is CellObject => cell?.v !== undefined && cell.v !== '' && cell.t !== 'e';
const listSheets = (sheets: Sheet[]): string => sheets.map(({ name }) => quote(name)).join(', ');

function cellOf(cell?: CellObject): string {
  if (!isFilled(cell)) return '';
  return typeof cell.v === 'number' ? numberCell(cell.v, EXACT_NUMBERS) : toCell(cell.v);
}

function sheetsOf({ SheetNames, Sheets, Workbook }: WorkBook): Sheet[] {
  return SheetNames.map((name, at) => {
    // SheetJS leaves out a sheet that it cannot parse.
    if (!Sheets[name]) throw new Error(`the sheet ${quote(name)} is damaged`);
    const rows = Object.entries<Row>(Sheets[name]['!data'] ?? [])
      .filter(([, cells]) => cells.some(isFilled))
      .map(([row, cells]) => ({ line: Number(row) + 1, cells }));
    return { name, isHidden: Boolean(Workbook?.Sheets?.[at]?.Hidden), rows };
  });
}

/** As opposed to a cover page or some remarks: two rows with two cells each. */
function showsTable({ isHidden, rows }: Sheet): boolean {
  let found = 0;
  return !isHidden && rows.some(({ cells }) => cells.filter(isFilled).length > 1 && ++found > 1);
}

function chooseSheet(sheets: Sheet[], choice: FileOptions['sheet']): Sheet {
  if (choice !== undefined) {
    const chosen = sheets.find(({ name }) => name === choice) ?? sheets[Number(choice) - 1];
    if (chosen) return chosen;
    throw badOption('sheet', `a position from 1 to ${sheets.length} or one of ${listSheets(sheets)}`, choice);
  }
  const tables = sheets.filter(showsTable);
  if (tables.length > 1)
    throw ambiguous(`The table could be on any of the sheets ${listSheets(tables)}. Choose with ${flag('sheet')}.`);
  return tables[0] ?? sheets.reduce((a, b) => (b.rows.length > a.rows.length ? b : a));
}

async function* batchesOf({ rows }: Sheet, pacer: Pacer): AsyncIterable<Batch> {
  const first = rows.reduce((least, { cells }) => Math.min(least, cells.findIndex(isFilled)), Infinity);
  const width = rows.reduce((most, { cells }) => Math.max(most, cells.findLastIndex(isFilled) + 1 - first), 0);
  if (rows.length * width > MOST_CELLS)
    throw tooLarge(
      `The sheet spans more than ${formatCount(MOST_CELLS)} cells, which is the limit. Delete any stray cells far from the table.`,
    );
  const columns = Array.from({ length: width }, (_, at) => first + at);
  for (let start = 0; start < rows.length; start += BATCH_SIZE) {
    await pacer.pause();
    const batch = rows.slice(start, start + BATCH_SIZE);
    yield {
      records: batch.map(({ cells }) => columns.map((column) => cellOf(cells[column]))),
      lines: batch.map(({ line }) => line),
    };
  }
}

export async function decodeWorkbook(bytes: Uint8Array, { sheet, signal }: FileOptions): Promise<Decoded> {
  try {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    await checkWorkbook(buffer, signal);
    const sheets = sheetsOf(read(buffer, { type: 'buffer', ...PARSING }));
    const chosen = chooseSheet(sheets, sheet);
    const others = sheet === undefined ? sheets.filter((other) => other !== chosen && other.rows.length > 0) : [];
    const note = `Read the sheet ${quote(chosen.name)}, and not ${listSheets(others)}. Choose another with ${flag('sheet')}.`;
    return {
      description: 'Excel workbook',
      unit: 'Row',
      batches: batchesOf(chosen, new Pacer(signal)),
      notes: others.length > 0 ? [note] : [],
    };
  } catch (cause) {
    signal?.throwIfAborted();
    if (cause instanceof LowrankError) throw cause;
    const reason = escapeControls((cause as Error).message).replace(/\.$/, '');
    throw badFile(`The zip archive cannot be read as an Excel workbook: ${reason}. ${CSV_ADVICE}`, cause);
  }
}
