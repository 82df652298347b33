// The roles that a table's columns have been given so far, by the caller or by their names.
import { LowrankError } from '../../base/errors.js';
import { rankColumns } from '../column-names.js';
import { ambiguous, flag } from '../refusals.js';
import type { Table } from '../table.js';
import { ALL_ROLES, type RatingRole, type RatingsOptions } from './options.js';

export type Found = Partial<Record<RatingRole, number>>;

export function chosenColumns(table: Table, options: RatingsOptions): Found {
  const found: Found = {};
  for (const role of ALL_ROLES) {
    const choice = options[`${role}Column`];
    if (choice === undefined || (choice === 'none' && role !== 'user' && role !== 'item')) continue;
    const column = table.find(choice, `${role}Column`);
    if (Object.values(found).includes(column))
      throw new LowrankError('BAD_OPTION', `The column ${table.list([column])} is chosen for two roles.`);
    found[role] = column;
  }
  return found;
}

export class Roles {
  readonly found: Found;

  constructor(
    readonly table: Table,
    private readonly options: RatingsOptions,
  ) {
    this.found = chosenColumns(table, options);
  }

  /** Neither filled nor turned off. */
  isOpen(role: RatingRole): boolean {
    return this.found[role] === undefined && this.options[`${role}Column`] === undefined;
  }

  get free(): number[] {
    const taken = Object.values(this.found);
    return this.table.columns.filter((column) => !taken.includes(column));
  }

  /** The free columns whose names suit `role` and that pass `fits`, in groups from the surest name to the least sure. */
  named(role: RatingRole, fits: (column: number) => boolean = () => true): number[][] {
    const free = new Set(this.free);
    return rankColumns(this.table.names ?? [], role)
      .map((group) => group.filter((column) => free.has(column) && fits(column)))
      .filter((group) => group.length > 0);
  }

  /** The one column of `group`, if any. Each of `preferences` may break a tie. */
  only(role: RatingRole, group: number[] = [], ...preferences: ((column: number) => boolean)[]): number | undefined {
    const best = preferences.reduce((left, prefers) => (left.some(prefers) ? left.filter(prefers) : left), group);
    if (best.length <= 1) return best[0];
    throw ambiguous(
      `The ${role} could be in any of the columns ${this.table.list(best)}. Choose with ${flag(`${role}Column`)}.`,
    );
  }
}
