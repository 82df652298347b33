// The events that the mixer learns to predict, and the rest, on which its sources are trained meanwhile.
import type { SparseRows } from '../../../../bindings/arrays.js';
import { type Work } from '../../../../bindings/work.js';
import type { Events } from '../../../data/events.js';
import { rowLength, sorting, toTriples, type Interactions } from '../../../data/interactions.js';
import type { Observations } from '../../../data/observations.js';
import { filtering, mergingRepeats } from '../../../data/reshaping.js';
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

function* merged(events: Events, { feedback }: Observations): Work<Interactions> {
  const sorted = yield* sorting(toTriples(events), events.rows, events.columns);
  return yield* mergingRepeats(sorted, feedback === 'explicit' ? 'last' : 'sum');
}

/** The same users and items, with some of the events. */
export function* withEvents(data: Observations, events: Events): Work<Observations> {
  const matrix = yield* merged(events, data);
  return { ...data, matrix, entries: matrix.values.length, events };
}

/** 1 for each event that is held out. */
function markHeld(events: Events, horizon: Horizon, share: number): Float32Array {
  const marks = new Float32Array(events.indices.length);
  if (horizon === 'later') {
    const cut = cutTime(events, share);
    for (let at = 0; at < marks.length; at++) marks[at] = Number(events.times[at] >= cut);
    return marks;
  }
  const eligible = Int32Array.from({ length: events.rows }, (_, user) => user).filter(
    (user) => rowLength(events, user) > 1,
  );
  const count = Math.min(eligible.length, MOST_USERS);
  for (let at = 0; at < count; at++)
    marks[events.offsets[eligible[Math.floor((at * eligible.length) / count)] + 1] - 1] = 1;
  return marks;
}

/** `share` is that of a coming period. */
export function* splitEvents(events: Events, horizon: Horizon, share: number): Work<{ kept: Events; held: Events }> {
  const marks = markHeld(events, horizon, share);
  yield;
  const side = (mark: number): Work<Events> => filtering(events, mark, mark + 1, marks) as Work<Events>;
  return { kept: yield* side(0), held: yield* side(1) };
}

/** The caller's `validation` gives the share of a coming period, or the targets themselves. */
export function* holdOutEvents(
  data: Observations,
  horizon: Horizon,
  validation: number | Interactions = LATER_SHARE,
  mostUsers = MOST_USERS,
): Work<HeldOutEvents> {
  let [kept, held] = [data, validation as Interactions];
  if (typeof validation === 'number') {
    const sides = yield* splitEvents(data.events!, horizon, validation);
    [kept, held] = [yield* withEvents(data, sides.kept), yield* merged(sides.held, data)];
  }
  yield;
  const targets = likedEntries(held, data);
  return { kept, targets, users: rankableUsers(kept.matrix, targets, mostUsers) };
}
