// Looks through a workbook's zip archive first, because SheetJS sets no limit on what it unpacks.
import { finished } from 'node:stream/promises';
import yauzl, { type Entry } from 'yauzl';
import { badFile } from '../refusals.js';
import { checkUnpacked, mebibytes, MIB, tooLarge } from '../source/limits.js';

export const CSV_ADVICE = 'Save the sheet as CSV.';

/** Each sheet becomes one string, and V8's end at 512 MiB. */
const MOST_BYTES = 500 * MIB;

export async function checkWorkbook(bytes: Buffer, signal?: AbortSignal): Promise<void> {
  const zip = await yauzl.fromBufferPromise(bytes);
  const entries: Entry[] = [];
  for await (const entry of zip.eachEntry()) entries.push(entry);
  if (!entries.some(({ fileName }) => fileName === 'xl/workbook.xml'))
    throw badFile('The file is a zip archive, but not an Excel .xlsx workbook. Unpack it, or save the sheet as CSV.');
  const size = entries.reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  checkUnpacked(size, bytes.length, CSV_ADVICE);
  if (size > MOST_BYTES)
    throw tooLarge(`The workbook unpacks to more than ${mebibytes(MOST_BYTES)}, which is the limit. ${CSV_ADVICE}`);
  // yauzl fails as soon as an entry passes the size that it declares.
  for (const entry of entries) await finished((await zip.openReadStreamPromise(entry)).resume(), { signal });
}
