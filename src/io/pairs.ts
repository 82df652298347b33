// Users and items to ask about, in the order of their file. Values are not read.
import type { Row } from '../data/rows.js';
import { findRatingColumns } from './rating-columns.js';
import { RatingRows } from './rating-rows.js';
import type { RatingsOptions } from './ratings.js';
import type { Input } from './source/input.js';
import { withTable, type FileReport } from './table.js';

export function loadPairs(
  input: Input,
  options: RatingsOptions,
): Promise<{ pairs: Iterable<Row>; report: FileReport }> {
  return withTable(input, options, async (table) => {
    const { eventColumn = 'none', basketColumn = 'none' } = options;
    const columns = findRatingColumns(table, { ...options, valueColumn: 'none', eventColumn, basketColumn });
    const read = new RatingRows(table, columns.time);
    await read.readLong(columns);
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
