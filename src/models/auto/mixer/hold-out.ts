// The events that the mixer learns to predict, and the rest, on which its sources are trained meanwhile.
import type { SparseRows } from '../../../../bindings/arrays.js';
import type { Events } from '../../../data/events.js';
import {
  filterEntries,
  mergeRepeats,
  rowLength,
  sortTriples,
  toTriples,
  type Interactions,
} from '../../../data/interactions.js';
import type { Observations } from '../../../data/observations.js';
import { rankableUsers } from '../../../training/validation.js';
import { cutTime, LATER_SHARE, type Horizon } from '../horizon.js';
import { likedEntries } from '../validation-set.js';

/** Enough to fit a few hundred weights. */
export const MOST_USERS = 8000;

export interface HeldOutEvents {
  readonly kept: Observations;
  /** Users × items: what each went on to choose, and on ratings liked. */
  readonly targets: SparseRows;
  /** Some of those who have both a history and a target. */
  readonly users: Int32Array;
}

const merged = (events: Events, { feedback }: Observations): Interactions =>
  mergeRepeats(sortTriples(toTriples(events), events.rows, events.columns), feedback === 'explicit' ? 'last' : 'sum');

/** The same users and items, with some of the events. */
export function withEvents(data: Observations, events: Events): Observations {
  const matrix = merged(events, data);
  return { ...data, matrix, entries: matrix.values.length, events };
}

/** 1 for each event that is held out. */
function markHeld(events: Events, horizon: Horizon, share: number): Float32Array {
  if (horizon === 'later') {
    const cut = cutTime(events, share);
    return Float32Array.from(events.times, (time) => Number(time >= cut));
  }
  const marks = new Float32Array(events.indices.length);
  const eligible = Int32Array.from({ length: events.rows }, (_, user) => user).filter(
    (user) => rowLength(events, user) > 1,
  );
  const count = Math.min(eligible.length, MOST_USERS);
  for (let at = 0; at < count; at++)
    marks[events.offsets[eligible[Math.floor((at * eligible.length) / count)] + 1] - 1] = 1;
  return marks;
}

/** `share` is that of a coming period. */
export function splitEvents(events: Events, horizon: Horizon, share: number): { kept: Events; held: Events } {
  const marks = markHeld(events, horizon, share);
  const side = (mark: number): Events =>
    filterEntries(events, mark, mark + 1, (space) => space.floats(marks)) as Events;
  return { kept: side(0), held: side(1) };
}

/** The caller's `validation` gives the share of a coming period, or the targets themselves. */
export function holdOutEvents(
  data: Observations,
  horizon: Horizon,
  validation: number | Interactions = LATER_SHARE,
  mostUsers = MOST_USERS,
): HeldOutEvents {
  let [kept, held] = [data, validation as Interactions];
  if (typeof validation === 'number') {
    const sides = splitEvents(data.events!, horizon, validation);
    [kept, held] = [withEvents(data, sides.kept), merged(sides.held, data)];
  }
  const targets = likedEntries(held, data);
  return { kept, targets, users: rankableUsers(kept.matrix, targets, mostUsers) };
}
