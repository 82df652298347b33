// One sheet of an Excel workbook as records. Only Node loads this file, and only when it meets a workbook.
import readSheets from 'read-excel-file/universal';
import { Pacer } from '../../../bindings/pacer.js';
import { unlessAborted } from '../../base/abort.js';
import { badOption } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { escapeControls, quote } from '../../base/wording.js';
import type { FileOptions } from '../options.js';
import { ambiguous, badFile, flag } from '../refusals.js';
import { numberCell, toCell, type Batch, type Decoded } from './records.js';
import { checkWorkbook, CSV_ADVICE } from './workbook-zip.js';

interface Sheet {
  readonly sheet: string;
  readonly data: unknown[][];
}

const BATCH_SIZE = 2048;
/** Excel keeps 15 digits of a number, and turns the rest into zeros. */
const EXACT_NUMBERS = 1e15;
/** From 1900 to 1904, where the dates of some workbooks start. */
const EPOCH_MILLISECONDS = 1462 * 86_400_000;

const isFilled = (value: unknown): boolean => value !== null;
const listSheets = (sheets: Sheet[]): string => sheets.map(({ sheet }) => quote(sheet)).join(', ');

/** As opposed to a cover page or some remarks: two rows with two cells each. */
function holdsTable({ data }: Sheet): boolean {
  let rows = 0;
  return data.some((row) => row.filter(isFilled).length > 1 && ++rows > 1);
}

function chooseSheet(sheets: Sheet[], choice: FileOptions['sheet']): Sheet {
  if (choice !== undefined) {
    const chosen = sheets.find(({ sheet }) => sheet === choice) ?? sheets[Number(choice) - 1];
    if (chosen) return chosen;
    throw badOption('sheet', `a position from 1 to ${sheets.length} or one of ${listSheets(sheets)}`, choice);
  }
  const tables = sheets.filter(holdsTable);
  if (tables.length > 1)
    throw ambiguous(`The table could be on any of the sheets ${listSheets(tables)}. Choose with ${flag('sheet')}.`);
  return tables[0] ?? sheets.reduce((a, b) => (b.data.length > a.data.length ? b : a));
}

async function* batchesOf({ data }: Sheet, dateShift: number, pacer: Pacer): AsyncIterable<Batch> {
  const cellOf = (value: unknown): string => {
    if (typeof value === 'number') return numberCell(value, EXACT_NUMBERS);
    // A time is stored as a fraction of a day, and may come out a millisecond short.
    return toCell(value instanceof Date ? new Date(10 * Math.round(value.getTime() / 10) + dateShift) : value);
  };
  const starts = data.map((row) => row.findIndex(isFilled));
  const margin = starts.reduce((least, start) => (start >= 0 && start < least ? start : least), Infinity);
  for (let first = 0; first < data.length; first += BATCH_SIZE) {
    await pacer.pause();
    const lines = starts.slice(first, first + BATCH_SIZE).flatMap((start, at) => (start < 0 ? [] : first + at + 1));
    yield { records: lines.map((line) => data[line - 1].slice(margin).map(cellOf)), lines };
  }
}

export async function decodeWorkbook(bytes: Uint8Array, { sheet, signal }: FileOptions): Promise<Decoded> {
  try {
    // The library knows date1904="1", but LibreOffice writes "true".
    const dateShift = /date1904=["']true/.test(await checkWorkbook(bytes, signal)) ? EPOCH_MILLISECONDS : 0;
    const sheets = await unlessAborted(readSheets(bytes.buffer as ArrayBuffer), signal);
    const chosen = chooseSheet(sheets, sheet);
    const others = sheet === undefined ? sheets.filter((other) => other !== chosen && other.data.length > 0) : [];
    return {
      description: 'Excel workbook',
      unit: 'Row',
      batches: batchesOf(chosen, dateShift, new Pacer(signal)),
      notes:
        others.length > 0
          ? [
              `Read the sheet ${quote(chosen.sheet)}, and not ${listSheets(others)}. Choose another with ${flag('sheet')}.`,
            ]
          : [],
    };
  } catch (cause) {
    signal?.throwIfAborted();
    if (cause instanceof LowrankError) throw cause;
    const reason = escapeControls((cause as Error).message).replace(/\.$/, '');
    throw badFile(`The zip archive cannot be read as an Excel workbook: ${reason}. ${CSV_ADVICE}`, cause);
  }
}
