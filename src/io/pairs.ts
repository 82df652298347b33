// Users and items to ask about, in the order of their file. Values are not read.
import type { Row } from '../data/rows.js';
import { findRatingColumns } from './ratings/columns.js';
import { readLong } from './ratings/long.js';
import { withRatingsTable } from './ratings/open.js';
import { checkRatingsOptions, type RatingsOptions } from './ratings/options.js';
import { RatingRows } from './ratings/rows.js';
import type { Input } from './source/input.js';
import type { FileReport } from './table.js';

export function loadPairs(
  input: Input,
  options: RatingsOptions,
): Promise<{ pairs: Iterable<Row>; report: FileReport }> {
  checkRatingsOptions(options);
  return withRatingsTable(input, options, async (table) => {
    const columns = findRatingColumns(table, { ...options, valueColumn: 'none' });
    const read = new RatingRows(table, options, columns.time);
    await readLong(read, columns);
    const { count, users, items, userColumn, itemColumn, timeColumn } = read.rows;
    function* pairs(): Iterable<Row> {
      for (let row = 0; row < count; row++) {
        const time = timeColumn?.[row];
        yield {
          user: users.ids[userColumn[row]],
          item: items.ids[itemColumn[row]],
          time: Number.isNaN(time) ? undefined : time,
        };
      }
    }
    const report = table.report();
    report.notes.unshift(`Took users from ${table.list([columns.user])} and items from ${table.list([columns.item])}.`);
    return { pairs: pairs(), report };
  });
}
