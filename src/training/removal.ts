// Turns the ids that a caller wants removed into positions, and the rows that are left.
import { withWorkspace } from '../../bindings/workspace.js';
import { badOption, checkKeys, isIterable } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';
import { eventsWithin } from '../data/events.js';
import { filterEntries } from '../data/interactions.js';
import type { Observations } from '../data/observations.js';
import { pickValues } from '../linalg/algebra.js';
import { locate, readCells, type Removal } from '../serving/requests.js';
import type { ModelState } from '../serving/state.js';

export interface Removed {
  readonly users: ReadonlySet<number>;
  readonly items: ReadonlySet<number>;
  /** The users who stay, and lose rows that the caller named. */
  readonly changedUsers: ReadonlySet<number>;
  /** What is left, with every user and item still in its place. */
  readonly left: Observations;
  /** These may name a user, so they must not be saved. */
  readonly notes: readonly string[];
}

const IDS_SHOWN = 3;

function readIds(state: ModelState, given: unknown = [], role: 'user' | 'item', notes: string[]): Set<number> {
  if (!isIterable(given)) throw badOption(`${role}s`, `a list of ${role} ids`, given);
  const [found, unknown] = [new Set<number>(), new Set<unknown>()];
  for (const id of given) {
    const position = locate(state[`${role}s`], id, role, false, `An entry of ${role}s`);
    if (position >= 0) found.add(position);
    else unknown.add(id);
  }
  const shown = [...unknown].slice(0, IDS_SHOWN).map(quote).join(', ') + (unknown.size > IDS_SHOWN ? ', …' : '');
  if (unknown.size > 0) notes.push(`Ignored ${plural(unknown.size, role)} that the model does not have: ${shown}.`);
  return found;
}

/** Each row's user, and its entry in the matrix or −1. */
function readRows(state: ModelState, rows: unknown = []): { owners: Int32Array; entries: Int32Array } {
  const { users, items } = readCells(state, rows, false);
  const owners = users.map((user, at) => (items[at] < 0 ? -1 : user));
  const entries = withWorkspace((space) => {
    const found = space.ints(owners.length);
    const pattern = space.pattern(state.data.matrix);
    space.kernels.locateCells(pattern, space.ints(owners), space.ints(items), owners.length, found);
    return found.read();
  });
  return { owners, entries };
}

export function readRemoval(state: ModelState, removal: Removal): Removed {
  checkKeys(removal, ['users', 'items', 'rows'], 'remove');
  if (Object.values(removal).every((given) => given === undefined))
    throw new LowrankError('BAD_INPUT', 'remove needs users, items or rows.');
  const notes: string[] = [];
  const [users, items] = [readIds(state, removal.users, 'user', notes), readIds(state, removal.items, 'item', notes)];
  const { owners, entries } = readRows(state, removal.rows);
  const absent = entries.filter((entry) => entry < 0).length;
  if (absent > 0) notes.push(`Ignored ${plural(absent, 'row')} that the model does not have.`);

  const { data } = state;
  const { offsets, indices } = data.matrix;
  const matrix = filterEntries(data.matrix, 0, 1, (space) => {
    const isRemoved = space.floats(Float32Array.from({ length: data.items }, (_, item) => Number(items.has(item))));
    const marks = pickValues(space, isRemoved, space.ints(indices));
    const view = marks.view();
    for (const user of users) view.fill(1, offsets[user], offsets[user + 1]);
    for (const entry of entries) if (entry >= 0) view[entry] = 1;
    return marks;
  });
  if (matrix.values.length === 0)
    throw new LowrankError('NO_ROWS', 'That would remove every row, and a model needs at least one.');
  const events = data.events && eventsWithin(data.events, matrix);
  return {
    users,
    items,
    changedUsers: new Set(owners.filter((user, at) => entries[at] >= 0 && !users.has(user))),
    left: { ...data, entries: matrix.values.length, matrix, events, side: {} },
    notes,
  };
}
