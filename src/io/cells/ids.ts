// Ids are the text of their cells. These checks catch the cells that cannot be what their writer meant.
import { LowrankError } from '../../../bindings/errors.js';
import { quote } from '../../data/checks.js';
import { badId } from '../../data/ids.js';
import { LIST } from '../formats/records.js';
import { flag, LIMITS } from '../refusals.js';
import type { Table } from '../table.js';

function faultIn(id: string): string | undefined {
  if (id.startsWith(LIST)) return 'is a list or an object';
  if (id.length > LIMITS.field) return 'is longer than a field may be';
  if (/^\d([.,]\d+)?E\+\d\d$/i.test(id)) return 'is a long number that has lost its digits. Export the column as text';
  if (/^(\\N|NULL|#N\/A|#REF!|NaN|<NA>)$/.test(id)) return 'marks a missing value';
  if (id.includes('\n') && /[,;\t|]/.test(id))
    return `looks like rows joined by a stray quotation mark. To read such marks as text, use ${flag('quotes', false)}`;
  return undefined;
}

export function readId(cell: string | undefined, role: string, table: Table, line: number): string {
  if (!cell) throw badId(cell, role, table.place(line));
  const fault = faultIn(cell);
  if (fault)
    throw new LowrankError('BAD_ID', `${table.place(line)} has the ${role} id ${quote(cell)}, which ${fault}.`);
  // A slice keeps alive the whole piece of text that it was cut from, so ids are copied.
  return ` ${cell}`.slice(1);
}
