// The rows that wait, and the ids that only they name, as JSON.
import { type Work } from '../../../bindings/work.js';
import { ensure } from '../shapes.js';
import type { ModelState } from '../state.js';
import { readWaitingRows } from '../visitors.js';
import { countOf, type Role, type Waiting } from '../waiting.js';
import { readIds } from './description.js';
import type { Tensor } from './safetensors.js';
import { jsonTensor, readJson } from './tensors.js';

export const waitingTensors = ({ users, items, ...rest }: Waiting): [string, Tensor][] => [
  ['waiting', jsonTensor(rest)],
  ['waiting.users', jsonTensor(users.ids)],
  ['waiting.items', jsonTensor(items.ids)],
];

const isBelow = (value: unknown, bound: number): boolean => (value as number) >>> 0 === value && value < bound;

/** The state with the waiting rows of its file, if there are any. */
export function* withWaiting(tensors: ReadonlyMap<string, Tensor>, learned: ModelState): Work<ModelState> {
  if (!tensors.has('waiting')) return learned;
  const { rows, entries } = readJson(tensors, 'waiting') as Waiting;
  const waiting = {
    rows,
    entries,
    users: yield* readIds(tensors, 'waiting.users'),
    items: yield* readIds(tensors, 'waiting.items'),
  };
  const state = { ...learned, waiting };
  const isSound = (role: Role): boolean =>
    rows.every((row) => isBelow(row[role], countOf(state, role))) &&
    !waiting[`${role}s`].ids.some((id) => state[`${role}s`].has(id));
  ensure(isSound('user') && isSound('item') && isBelow(entries, rows.length + 1), 'its waiting rows are not valid');
  // This checks their values and times.
  readWaitingRows(state, rows);
  return state;
}
