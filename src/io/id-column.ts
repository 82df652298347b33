// The column that names each row of a feature or name table.
import { checkChoice } from '../base/checks.js';
import { isIndexName } from './column-names.js';
import type { ColumnChoice } from './options.js';
import { ambiguous, flag } from './refusals.js';
import type { Table } from './table.js';

export interface IdOptions {
  idColumn?: ColumnChoice;
  /** What the rows describe, which settles a table that has both kinds of id. */
  of?: 'users' | 'items';
}

export function findIdColumn(table: Table, { idColumn, of }: IdOptions): number {
  if (of !== undefined) checkChoice('of', of, ['users', 'items']);
  if (idColumn !== undefined) return table.find(idColumn, 'idColumn');
  const roles =
    of === 'users' ? (['user'] as const) : of === 'items' ? (['item'] as const) : (['user', 'item'] as const);
  const named = [...roles, 'id' as const].flatMap((role) => table.findNamed(role, 'idColumn') ?? []);
  // "title" and "artist" can be ids, but not beside a column that says it is one.
  const plainIds = named.filter((column) => /id$/i.test(table.nameOf(column)));
  if (plainIds.length > 1)
    throw ambiguous(`The ids could be in any of the columns ${table.list(plainIds)}. Choose with ${flag('idColumn')}.`);
  if (plainIds.length === 1) return plainIds[0];
  return named.length > 0 && (isIndexName(table.names![0]) || !/(id|code|key)$/i.test(table.nameOf(0)))
    ? Math.min(...named)
    : 0;
}
