// Rows that `update` has taken and the parameters have not learned yet. Queries read them as their users' latest history.
import type { Id, IdIndex } from '../data/ids.js';
import type { Row } from '../data/rows.js';

export type Role = 'user' | 'item';

/** Its user and item are positions, as `positionOf` gives them. */
export type WaitingRow = Omit<Row, 'user' | 'item' | 'rating' | 'time'> & Record<Role, number> & { time?: number };

export interface Waiting {
  /** In order of arrival. */
  readonly rows: readonly WaitingRow[];
  /** The ids that only these rows name. No array of the model has a place for them. */
  readonly users: IdIndex;
  readonly items: IdIndex;
  /** How many entries the rows will add to the matrix. */
  readonly entries: number;
}

export interface Ids {
  readonly users: IdIndex;
  readonly items: IdIndex;
  readonly waiting?: Waiting;
}

/** How many there are, with those that wait. */
export const countOf = (ids: Ids, role: Role): number => ids[`${role}s`].size + (ids.waiting?.[`${role}s`].size ?? 0);

/** −1 for an unknown id. Those that wait come after the others. */
export function positionOf(ids: Ids, role: Role, id: Id): number {
  const learned = ids[`${role}s`];
  const position = learned.find(id);
  const later = position < 0 ? (ids.waiting?.[`${role}s`].find(id) ?? -1) : -1;
  return later < 0 ? position : learned.size + later;
}

export const idAt = (ids: Ids, role: Role, position: number): Id =>
  ids[`${role}s`].ids[position] ?? ids.waiting![`${role}s`].ids[position - ids[`${role}s`].size];

/** The position that a scorer takes. To a scorer, one that waits is unknown. */
export const learnedAt = (ids: Ids, role: Role, position: number): number =>
  position < ids[`${role}s`].size ? position : -1;

export const waitingRowsOf = ({ waiting }: Ids, role: Role, position: number): WaitingRow[] =>
  waiting?.rows.filter((row) => row[role] === position) ?? [];

export const waitingUsers = ({ waiting }: Ids): Set<number> => new Set(waiting?.rows.map(({ user }) => user));
