// Looks through a workbook's zip archive first, because read-excel-file sets no limit on what it unpacks.
import { text } from 'node:stream/consumers';
import yauzl, { type Entry } from 'yauzl';
import { formatCount } from '../../base/wording.js';
import { badFile } from '../refusals.js';
import { checkUnpacked, mebibytes, MIB, tooLarge } from '../source/limits.js';

export const CSV_ADVICE = 'Save the sheet as CSV.';

/** Each sheet becomes one string, and V8's end at 512 MiB. */
const MOST_BYTES = 500 * MIB;
/** A sheet becomes a full grid, from A1 to its farthest cells. */
const MOST_CELLS = 50_000_000;
/** A row, or a cell with something in it. */
const ADDRESS = /<(?:\w+:)?(?:row|c)\s[^<>]*?\br=["']([A-Z]*)(\d+)["']([^<>]*)>/g;

function countCells(xml: string): number {
  let [rows, filledRows, lastColumn] = [0, 0, 'A'];
  for (const [, column, row, rest] of xml.matchAll(ADDRESS)) {
    rows = Math.max(rows, Number(row));
    if (!column || rest.endsWith('/')) continue;
    filledRows = Math.max(filledRows, Number(row));
    if (column.length > lastColumn.length || (column.length === lastColumn.length && column > lastColumn))
      lastColumn = column;
  }
  // An empty row takes the memory of several cells.
  return 4 * rows + filledRows * [...lastColumn].reduce((count, letter) => 26 * count + letter.charCodeAt(0) - 64, 0);
}

/** Gives the XML that describes the workbook. */
export async function checkWorkbook(bytes: Uint8Array, signal?: AbortSignal): Promise<string> {
  const zip = await yauzl.fromBufferPromise(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) if (/\.xml(\.rels)?$/.test(entry.fileName)) entries.push(entry);
  const book = entries.find(({ fileName }) => fileName === 'xl/workbook.xml');
  if (!book)
    throw badFile('The file is a zip archive, but not an Excel .xlsx workbook. Unpack it, or save the sheet as CSV.');
  const size = entries.reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  checkUnpacked(size, bytes.length, CSV_ADVICE);
  if (size > MOST_BYTES)
    throw tooLarge(`The workbook unpacks to more than ${mebibytes(MOST_BYTES)}, which is the limit. ${CSV_ADVICE}`);

  let [cells, description] = [0, ''];
  for (const entry of entries) {
    signal?.throwIfAborted();
    // yauzl fails as soon as an entry passes the size that it declares.
    const xml = await text(await zip.openReadStreamPromise(entry));
    if (entry === book) description = xml;
    else if (xml.includes('sheetData') && (cells += countCells(xml)) > MOST_CELLS)
      throw tooLarge(
        `The workbook's sheets span more than ${formatCount(MOST_CELLS)} cells, which is the limit. Delete any stray cells far from the table. ${CSV_ADVICE}`,
      );
  }
  return description;
}
