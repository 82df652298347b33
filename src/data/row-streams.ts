// Rows that arrive one at a time, as from a database cursor. Each is packed as it comes, and none is kept.
import type { Pacer } from '../../bindings/pacer.js';
import { paced } from '../../bindings/work.js';
import { unlessAborted } from '../base/abort.js';
import { LowrankError } from '../base/errors.js';
import { collectRows, isRowStream, RowCollector, type RowStream } from './rows.js';

const ROWS_PER_TURN = 1024;

/** Not every browser's streams are async iterable. */
function iteratorOf(rows: Iterable<unknown> | RowStream): Iterator<unknown> | AsyncIterator<unknown> {
  if ('getReader' in rows) {
    const reader = rows.getReader();
    const close = async (): Promise<IteratorResult<unknown>> => ({ done: true, value: await reader.cancel() });
    return { next: () => reader.read() as Promise<IteratorResult<unknown>>, return: close };
  }
  return Symbol.asyncIterator in rows ? rows[Symbol.asyncIterator]() : rows[Symbol.iterator]();
}

/** Reads to the end. On a bad row or an abort it closes the source, without waiting for one that has stalled. */
export async function addRows(
  collector: RowCollector,
  rows: Iterable<unknown> | RowStream,
  pacer: Pacer,
): Promise<void> {
  const iterator = iteratorOf(rows);
  async function read(): Promise<void> {
    for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
      pacer.signal?.throwIfAborted();
      if (ArrayBuffer.isView(next.value))
        throw new LowrankError(
          'BAD_INPUT',
          'The stream gives bytes, not rows. To read a file, use readRatings or parseRatings.',
        );
      collector.addRow(next.value);
      // A source that is always ready would otherwise keep timers from running.
      if (collector.count % ROWS_PER_TURN === 0) await pacer.pause();
    }
  }
  try {
    await unlessAborted(read(), pacer.signal);
  } catch (error) {
    (async () => iterator.return?.())().catch(() => undefined);
    throw error;
  }
}

/** Reads rows, columns or a stream, between turns of the event loop. */
export async function collectInput(input: unknown, pacer: Pacer): Promise<RowCollector> {
  if (!isRowStream(input)) return paced(collectRows(input), pacer);
  const collector = new RowCollector();
  await addRows(collector, input, pacer);
  return collector;
}
