// A split by time is the honest test, so the demonstration makes one wherever it can.
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import type { Dataset } from '../../data/dataset.js';
import { rowLength } from '../../data/interactions.js';
import { isDate } from '../../data/times.js';
import type { Split } from '../../evaluation/origin.js';
import { split } from '../../evaluation/split.js';
import { LEAST_USERS } from '../../models/auto/horizon.js';
import { describeSplit } from '../wording.js';

function returningUsers({ train: { contents: before }, test: { contents: after } }: Split): number {
  return after.users.ids.filter((id, user) => {
    const known = before.users.find(id);
    return known >= 0 && rowLength(before.sorted, known) > 0 && rowLength(after.sorted, user) > 0;
  }).length;
}

/** The split, or what stands in its way. */
function splitByTime(data: Dataset): Split | string {
  const { range } = data.timeReading;
  if (!range) return 'the rows have no times';
  if (!isDate(range.last)) return 'the times are not dates';
  let parts;
  try {
    parts = split(data, { by: 'time' });
  } catch (error) {
    if (!(error instanceof LowrankError)) throw error;
    return error.code === 'MISSING_DATA' ? 'some rows have no time' : 'the rows have too few distinct times';
  }
  const users = returningUsers(parts);
  return users >= LEAST_USERS ? parts : `it would leave only ${plural(users, 'returning user')} to judge by`;
}

export function chooseSplit(data: Dataset): Split & { description: string } {
  const parts = splitByTime(data);
  return typeof parts === 'string'
    ? { ...split(data), description: `Held out ${describeSplit({})}. There is no split by time, because ${parts}.` }
    : { ...parts, description: `Split by time: held out ${describeSplit({ by: 'time' })}.` };
}
