// What the default's lists predict, which decides the rows that are held out to learn from.
import { timeRangeOf, type Events } from '../../data/events.js';
import { rowLength } from '../../data/interactions.js';
import type { Observations } from '../../data/observations.js';

export const HORIZONS = ['later', 'next', 'any'] as const;
export type Horizon = (typeof HORIZONS)[number];

/** The share of the log that stands for the coming period. */
export const LATER_SHARE = 0.1;
/** With fewer users on both sides of the cut, what is learned about the coming period is chance. */
export const LEAST_USERS = 50;
/** Where returning users make less of the last period than this, the log is one of short visits. */
const LEAST_RETURNING_SHARE = 0.05;
const SAMPLE = 2 ** 16;

/** The time from which about `share` of the timed events are later. Events of one moment stay on one side. */
export function cutTime({ times }: Events, share: number): number {
  const size = Math.min(times.length, SAMPLE);
  const sample = new Float64Array(size).map((_, at) => times[Math.floor((at * times.length) / size)]);
  const timed = sample.filter((time) => !Number.isNaN(time)).sort();
  return timed[Math.floor((1 - share) * timed.length)];
}

/** Whether times only count each user's own steps, so that histories all start, or all end, at one time. */
export function arePositions(events: Events): boolean {
  const { rows, offsets, times } = events;
  const users: number[] = [];
  for (let user = 0; user < rows; user++)
    if (rowLength(events, user) > 1 && times[offsets[user]] < times[offsets[user + 1] - 1]) users.push(user);
  return [(user: number) => offsets[user], (user: number) => offsets[user + 1] - 1].some((entryOf) => {
    // Boyer and Moore's vote finds the time that most share, if there is one.
    let [leader, lead] = [NaN, 0];
    for (const user of users) {
      if (lead === 0) leader = times[entryOf(user)];
      lead += times[entryOf(user)] === leader ? 1 : -1;
    }
    return users.filter((user) => times[entryOf(user)] === leader).length > 0.9 * users.length;
  });
}

/** The users with events on both sides of the last period's start, and their share of its events. */
function returningUsers(events: Events): { users: number; share: number } {
  const { rows, offsets, times } = events;
  const cut = cutTime(events, LATER_SHARE);
  let [users, theirs, all] = [0, 0, 0];
  for (let user = 0; user < rows; user++) {
    let first = offsets[user + 1];
    while (first > offsets[user] && times[first - 1] >= cut) first--;
    const later = offsets[user + 1] - first;
    all += later;
    if (later === 0 || first === offsets[user]) continue;
    users++;
    theirs += later;
  }
  return { users, share: theirs / all };
}

/** The share of the steps in histories between two events of one moment. */
export function tiedShare({ rows, offsets, times }: Events): number {
  let [tied, steps] = [0, 0];
  for (let user = 0; user < rows; user++) {
    for (let entry = offsets[user] + 1; entry < offsets[user + 1]; entry++, steps++)
      tied += Number(times[entry] === times[entry - 1]);
  }
  return tied / steps;
}

/** Whether the next event is wanted for now, though no coming period could be held out. Old trends are then no use. */
export const wantsPresent = ({ events, cutBy }: Observations): boolean => cutBy !== 'latest' && !arePositions(events!);

export function chooseHorizon({ events, cutBy }: Observations): { horizon: Horizon; reason: string } {
  if (cutBy === 'random')
    return {
      horizon: 'any',
      reason: 'these rows are one side of a random split. A split by time is the honest test of lists',
    };
  const { first, last } = timeRangeOf(events!)!;
  if (first === last) return { horizon: 'any', reason: 'all rows have the same time' };
  if (cutBy === 'latest') return { horizon: 'next', reason: 'each user’s latest rows were split off' };
  if (arePositions(events!)) return { horizon: 'next', reason: 'the times are positions within each history' };
  const { users, share } = returningUsers(events!);
  if (users < LEAST_USERS) return { horizon: 'next', reason: 'too few users return in the last tenth of the log' };
  if (share < LEAST_RETURNING_SHARE) return { horizon: 'next', reason: 'the histories are short visits' };
  return { horizon: 'later', reason: 'the rows have times and users return' };
}
