// A history of n items holds n² pairs, so one crawler could cost more than all other users, and tie every item to
// every other. The models that learn from pairs leave such histories out of training. They still serve their users.
import type { SparseRows } from '../../../../bindings/arrays.js';
import { formatCount } from '../../../base/wording.js';
import { pickSparseRows } from '../../../data/interactions.js';
import type { Observations } from '../../../data/observations.js';
import { rowCounts } from '../../../linalg/algebra.js';
import { within } from '../../../serving/options.js';

/** A crawler has this many times the rows that all but the top hundredth of users stay within. */
const TIMES_LONGER = 30;
const USUAL_SHARE = 0.99;

/** The length of the longest history that is learned from, given the length of each. */
function longestLearned(lengths: Int32Array, items: number): number {
  const alwaysLearned = within(items / 2, 200, 1000);
  if (!lengths.some((length) => length > alwaysLearned)) return alwaysLearned;
  const sorted = lengths.filter((length) => length > 0).sort();
  return Math.max(alwaysLearned, TIMES_LONGER * sorted[Math.floor(USUAL_SHARE * (sorted.length - 1))]);
}

/** The matrix with the rows of crawlers emptied, and their number. */
export function withoutCrawlers(matrix: SparseRows): { rows: SparseRows; crawlers: number } {
  const lengths = rowCounts(matrix.offsets);
  const longest = longestLearned(lengths, matrix.columns);
  const crawlers = lengths.reduce((count, length) => count + Number(length > longest), 0);
  if (crawlers === 0) return { rows: matrix, crawlers };
  const picks = lengths.map((length, user) => (length > longest ? -1 : user));
  return { rows: pickSparseRows(matrix, picks), crawlers };
}

/** The rows to train on. `note` hears of any that are left out. */
export function learnedRows({ matrix }: Observations, note: (text: string) => void): SparseRows {
  const { rows, crawlers } = withoutCrawlers(matrix);
  if (crawlers > 0)
    note(
      `Did not learn which items go together from ${crawlers === 1 ? 'one history' : `${formatCount(crawlers)} histories`} ` +
        `over ${TIMES_LONGER} times as long as nearly all others, as a crawler’s would be.`,
    );
  return rows;
}

/** The pairs of items in the histories that are learned from. Finding neighbours costs a step for each. */
export const learnedPairs = (matrix: SparseRows): number =>
  rowCounts(withoutCrawlers(matrix).rows.offsets).reduce((sum, length) => sum + length * length, 0);
