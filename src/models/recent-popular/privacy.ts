// Activity after rows are removed, and in a file without users.
import type { SparseRows } from '../../../bindings/arrays.js';
import { atOnce } from '../../../bindings/work.js';
import { mergeRepeats } from '../../data/interactions.js';
import { popularity } from '../../serving/histories.js';
import { uploadParameters, type StoredParameters } from '../../serving/parameters.js';
import type { ForgettingContext, PoolingContext } from '../../training/method.js';
import { countUses } from './counting.js';
import { addDecayedCounts, type ActivityParameters } from './serving.js';

/** A period holds the uses of about this many users. */
const USERS_PER_PERIOD = 20;

/** Without the events, the time of a removed row is not known, so its item loses that share of its uses at all times. */
export function forgetUses({ space, parameters, before, removed: { left } }: ForgettingContext): StoredParameters {
  if (left.events) return { activity: atOnce(countUses(space, left.events, left, parameters.clock as Float64Array)) };
  const [activity, had] = [space.csr(parameters.activity as SparseRows), popularity(space, before)];
  const shares = popularity(space, left).map((count, item) => (had[item] > 0 ? count / had[item] : 0));
  space.kernels.scaleSparseRows(activity, space.floats(shares));
  space.kernels.filterEntries(activity, null, activity.values, 1e-30, Infinity);
  return { activity: activity.read() };
}

/**
 * Items used in one short slice are mostly one user's, so slices are joined into periods, each counted at its median.
 * The scores at the end of the log are kept as they were. A period starts wherever the uses from there to the end
 * first reach one of `windows`, so that counts over those stay exact too.
 */
export function poolUses(
  { space, options, parameters, users }: PoolingContext<{ halfLife: number }>,
  windows: readonly number[] = [],
): StoredParameters {
  const live = uploadParameters(space, parameters) as ActivityParameters;
  const { rows: items, columns: slices } = live.activity;
  const [latest, sums] = [space.floats(items), space.doubles(slices + 1)];
  addDecayedCounts(space, live, NaN, options.halfLife, latest);
  space.kernels.accumulateColumns(live.activity, sums);
  const usesBefore = sums.read();
  const total = usesBefore[slices];
  const least = (total * USERS_PER_PERIOD) / users;

  const periods = new Int32Array(slices);
  for (let begin = slices - 1, end = slices; begin >= 0; begin--) {
    const uses = usesBefore[end] - usesBefore[begin];
    const isFull = uses >= least && usesBefore[begin] >= least;
    const startsWindow = windows.some((own) => total - usesBefore[begin] >= own && total - usesBefore[begin + 1] < own);
    if (begin > 0 && !isFull && !startsWindow) continue;
    let median = begin;
    while (usesBefore[median + 1] - usesBefore[begin] < uses / 2) median++;
    periods.fill(median, begin, end);
    end = begin;
  }
  const activity = parameters.activity as SparseRows;
  const indices = activity.indices.map((slice) => periods[slice]);
  return { activity: mergeRepeats({ ...activity, indices }, 'sum'), latest: latest.read() };
}
