// Reads a delimited text file whose columns are user, item, and optionally value and time.
import { readFile } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import Papa from 'papaparse';
import { LowrankError } from '../../bindings/errors.js';
import { quote } from '../data/checks.js';
import { datasetFromCollected, type Dataset, type DatasetOptions } from '../data/dataset.js';
import { RowCollector } from '../data/rows.js';
import { fileError } from './files.js';

export async function readRatings(path: string, options?: DatasetOptions): Promise<{ data: Dataset }> {
  const bytes = await readFile(path).catch((cause) => {
    throw fileError('read', path, cause);
  });
  const text = new TextDecoder().decode(path.endsWith('.gz') ? gunzipSync(bytes) : bytes);
  const firstLine = text.slice(0, text.indexOf('\n'));
  const delimiter = ['\t', '::', ',', ';', ' '].find((candidate) => firstLine.includes(candidate)) ?? ',';
  const rows = new RowCollector();
  Papa.parse<string[]>(text, { delimiter }).data.forEach((cells, index) => {
    const [user, item, value] = cells.map((cell) => cell.trim());
    if (cells.join('').trim() === '' || (index === 0 && /user/i.test(user))) return;
    if (value !== undefined && (value === '' || !Number.isFinite(Number(value)))) {
      throw new LowrankError(
        'BAD_VALUE',
        `Line ${index + 1} has the value ${quote(value)}, which is not a finite number.`,
      );
    }
    rows.add(user, item, value === undefined ? undefined : Number(value), undefined);
  });
  return { data: datasetFromCollected(rows, options) };
}
