// Lists of any length on standard output: a table, CSV or JSON, written no faster than they are read.
import { once } from 'node:events';
import { Option, type Command } from 'commander';
import { Pacer } from '../../bindings/pacer.js';
import { shortestDecimal } from '../data/feedback.js';
import { csvWriter, EXACT_IDS_FLAG, type Cell } from './csv.js';
import { jsonLine, tableLayout } from './output.js';

export interface ListingFlags {
  json?: boolean;
  csv?: boolean;
  exactIds?: boolean;
}

type Each<Value> = Iterable<Value> | AsyncIterable<Value>;

const ROWS_PER_WRITE = 1000;

export function addListingFlags(command: Command, json: string): Command {
  return command
    .option('--json', json)
    .addOption(new Option('--csv', 'print CSV').conflicts('json'))
    .option(...EXACT_IDS_FLAG);
}

export async function* inBatches<Value>(values: Each<Value>, signal: AbortSignal): AsyncIterable<Value[]> {
  const pacer = new Pacer(signal);
  let batch: Value[] = [];
  for await (const value of values) {
    if (batch.push(value) < ROWS_PER_WRITE) continue;
    yield batch;
    batch = [];
    await pacer.pause();
  }
  if (batch.length > 0) yield batch;
}

export async function send(text: string | Uint8Array, signal: AbortSignal): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain', { signal });
}

export async function streamJsonLines(records: Each<unknown>, signal: AbortSignal): Promise<void> {
  for await (const batch of inBatches(records, signal)) await send(`${batch.map(jsonLine).join('\n')}\n`, signal);
}

/** Scores are single precision, so more digits than this gives would be noise. */
export const compact = (cell: Cell): Cell =>
  typeof cell === 'number' && !Number.isInteger(cell) ? shortestDecimal(cell) : cell;

/** A table takes its column widths from its first rows, so that it can start at once. */
export async function streamRows(
  header: string[],
  rows: Each<Cell[]>,
  flags: ListingFlags,
  signal: AbortSignal,
): Promise<void> {
  const csv = csvWriter(flags.exactIds, process.stdout.isTTY);
  const start = (first: Cell[][]): ((batch: Cell[][]) => string) => {
    if (flags.csv) return (batch) => csv(batch.map((row) => row.map(compact)));
    const line = tableLayout(header, first);
    return (batch) => `${batch.map(line).join('\n')}\n`;
  };
  let format;
  for await (const batch of inBatches(rows, signal)) {
    const lines = format ? batch : [header, ...batch];
    format ??= start(batch);
    await send(format(lines), signal);
  }
  if (!format) await send(start([])([header]), signal);
}
