// Turns the records of a file into other rows, before any header is looked for.
import type { Batch, Decoded, Reshaping } from './records.js';

export function reshaped(decoded: Decoded, { names, hasHeader, notes, rowsOf }: Reshaping): Decoded {
  async function* batches(): AsyncIterable<Batch> {
    for await (const { records, lines } of decoded.batches) {
      const batch: Batch = { records: [], lines: [] };
      records.forEach((cells, at) => {
        for (const row of rowsOf(cells, lines[at])) {
          batch.records.push(row);
          batch.lines.push(lines[at]);
        }
      });
      yield batch;
    }
  }
  decoded.use?.([...(decoded.names ?? []).keys()]);
  const { description, delimiter, unit } = decoded;
  const allNotes = [...(decoded.notes ?? []), ...notes];
  return { description, delimiter, unit, names, hasHeader, notes: allNotes, layout: 'long', batches: batches() };
}
