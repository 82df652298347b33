// Opens a ratings file as a long or a wide table, whatever its layout.
import { BadRows } from '../bad-rows.js';
import type { Decoding } from '../formats/records.js';
import type { Input } from '../source/input.js';
import { withTable, type Table } from '../table.js';
import { headingsAsRows } from './headings.js';
import { linesAsPairs } from './lines.js';
import { refuseListedLines } from './listed.js';
import { type RatingsOptions } from './options.js';

export function withRatingsTable<Result>(
  input: Input,
  options: RatingsOptions,
  use: (table: Table) => Promise<Result>,
): Promise<Result> {
  const { layout } = options;
  const isRagged = layout === 'baskets' || layout === 'lists';
  const decoding: Decoding = {
    badRows: new BadRows(options.skipBadRows),
    isRagged,
    unnests: true,
    reshape(records, { names }) {
      if (isRagged) return linesAsPairs(records, names, options);
      return names || layout ? undefined : headingsAsRows(records.filter(({ length }) => length > 0));
    },
  };
  const open = (table: Table): Promise<Result> => {
    refuseListedLines(table, options);
    return use(table);
  };
  return withTable(input, options, open, decoding);
}
