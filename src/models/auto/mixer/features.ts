// The columns of a candidate's features. A saved network reads them by position, so their order is part of the format.
import { TABLE_VALUES } from '../../transitions/table-values.js';
import { WINDOWS } from './trends.js';

/** Each group's gains. A feature is ln(1 + gain · value), or with no gain the value itself. */
const GAINS = {
  /** Its logit less the best candidate's. */
  sequence: [0],
  /** Forward and backward counts at three decays, and adjacent counts. */
  transitions: Array<number>(TABLE_VALUES).fill(20),
  /** Its score against the scale of the top ten, and how far it leads the last rank that is told apart. */
  blend: [0, 1],
  /** Its uses in each window. */
  trend: WINDOWS.map(() => 1),
  /** See `describeRepeats` in the kernels. */
  repeats: [1, 10, 0, 1, 1],
  /** Its users, the history's length, the last item's users, and the time since the last event as a share of the span. */
  context: [1, 1, 1, 1000],
};

export type FeatureGroup = keyof typeof GAINS;

export const FEATURE_GAINS: readonly number[] = Object.values(GAINS).flat();
export const FEATURES = FEATURE_GAINS.length;

export function columnsOfGroup(group: FeatureGroup): { first: number; count: number } {
  const before = Object.values(GAINS).slice(0, Object.keys(GAINS).indexOf(group));
  return { first: before.flat().length, count: GAINS[group].length };
}
