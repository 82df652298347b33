// Turns the ids that a caller wants removed into positions, and the rows that are left.
import type { SparseRows } from '../../bindings/arrays.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { badOption, checkKeys, isIterable } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';
import { eventsWithin } from '../data/events.js';
import { filterEntries } from '../data/interactions.js';
import type { Observations } from '../data/observations.js';
import { unlessEmpty } from '../data/typed-rows.js';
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
    const position = locate(state, role, id, false, `An entry of ${role}s`);
    if (position >= 0) found.add(position);
    else unknown.add(id);
  }
  const shown = [...unknown].slice(0, IDS_SHOWN).map(quote).join(', ') + (unknown.size > IDS_SHOWN ? ', …' : '');
  if (unknown.size > 0) notes.push(`Ignored ${plural(unknown.size, role)} that the model does not have: ${shown}.`);
  return found;
}

type Cells = ReturnType<typeof readCells>;

/** Each cell's entry in the matrix, or −1. */
function entriesAt(matrix: SparseRows, { users, items }: Cells): Int32Array {
  return withWorkspace((space) => {
    const found = space.ints(users.length);
    space.kernels.locateCells(space.pattern(matrix), space.ints(users), space.ints(items), users.length, found);
    return found.read();
  });
}

function without(matrix: SparseRows, users: Set<number>, items: Set<number>, entries: Int32Array): SparseRows {
  const { offsets, indices, columns } = matrix;
  return filterEntries(matrix, 0, 1, (space) => {
    const isRemoved = space.floats(Float32Array.from({ length: columns }, (_, item) => Number(items.has(item))));
    const marks = pickValues(space, isRemoved, space.ints(indices));
    const view = marks.view();
    for (const user of users) view.fill(1, offsets[user], offsets[user + 1]);
    for (const entry of entries) if (entry >= 0) view[entry] = 1;
    return marks;
  });
}

export function readRemoval(state: ModelState, removal: Removal): Removed {
  checkKeys(removal, ['users', 'items', 'rows'], 'remove');
  if (Object.values(removal).every((given) => given === undefined))
    throw new LowrankError('BAD_INPUT', 'remove needs users, items or rows.');
  const notes: string[] = [];
  const [users, items] = [readIds(state, removal.users, 'user', notes), readIds(state, removal.items, 'item', notes)];
  const { data } = state;
  const { rows = [] } = removal;
  const cells = readCells(state, rows, false);
  const [entries, disliked] = [entriesAt(data.matrix, cells), data.dislikes && entriesAt(data.dislikes, cells)];
  const absent = entries.filter((entry, at) => entry < 0 && !(disliked && disliked[at] >= 0)).length;
  if (absent > 0) notes.push(`Ignored ${plural(absent, 'row')} that the model does not have.`);

  const matrix = without(data.matrix, users, items, entries);
  const dislikes = disliked && unlessEmpty(without(data.dislikes!, users, items, disliked));
  const unrated = data.unrated && unlessEmpty(eventsWithin(data.unrated, matrix));
  if (matrix.values.length === (unrated?.values.length ?? 0))
    throw new LowrankError('NO_ROWS', 'That would remove every row, and a model needs at least one.');
  const events = data.events && eventsWithin(data.events, matrix);
  return {
    users,
    items,
    changedUsers: new Set(cells.users.filter((user, at) => entries[at] >= 0 && !users.has(user))),
    left: { ...data, entries: matrix.values.length, matrix, events, unrated, dislikes, side: {} },
    notes,
  };
}
