// What a file's values are: ratings, perhaps with markers among them, or counts, perhaps with returns.
import { quote } from '../../base/wording.js';
import type { LongRows } from '../../data/blocks.js';
import type { Inference } from '../../data/feedback.js';
import type { IndexedRows, RowFacts } from '../../data/indexed.js';
import { feedbackNamed } from '../column-names.js';
import { ambiguous, flag } from '../refusals.js';
import { describeMarkers } from './markers.js';
import type { RatingsOptions } from './options.js';
import { netReturns } from './returns.js';
import type { ValueReader } from './values.js';

/** What the table shows beyond the values themselves. */
export interface Evidence {
  readonly valueName?: string;
  readonly isWide: boolean;
  /** Whether unnamed values stand beside events or orders. */
  readonly areAmounts: boolean;
}

export interface Meaning<Matrix extends LongRows> extends Inference {
  readonly data: IndexedRows<Matrix>;
  readonly notes: string[];
}

/** Where nothing says that the values are counts, more negative ones than this share make them a scale. */
const MOST_RETURNS = 0.25;

/** A header outweighs the shape of the values, except where they cannot be what it says. */
function statedFeedback(data: RowFacts, values: ValueReader, evidence: Evidence): Inference | undefined {
  if (!data.feedbackReason) return { feedback: data.feedback, reason: 'that was asked for' };
  const { valueName, isWide, areAmounts } = evidence;
  const { min, max, wholeNumbers } = data.summary;
  if (isWide && values.empty.count + values.marked.count === 0 && wholeNumbers && min >= 0 && max <= 1)
    return { feedback: 'implicit', reason: 'every cell is 0 or 1' };
  if (valueName === undefined)
    return values.returns && !isWide ? { feedback: 'implicit', reason: 'the rows have no values' } : undefined;
  if (areAmounts) return { feedback: 'implicit', reason: 'the values belong to events or orders' };
  const named = feedbackNamed(valueName);
  if (!named || (named === 'explicit' && data.feedback === 'implicit' && (max === 1 || max > 100))) return undefined;
  return { feedback: named, reason: `the column is named ${quote(valueName)}` };
}

/** Undefined unless the negative values are returns. */
function lessReturns<Matrix extends LongRows>(
  data: IndexedRows<Matrix>,
  { returns }: ValueReader,
  { valueName }: Evidence,
  stated?: Inference,
): Meaning<Matrix> | undefined {
  const isRated = stated?.feedback === 'explicit' || feedbackNamed(valueName ?? '') === 'explicit';
  if (!returns || isRated) return undefined;
  const share = returns.count / data.rowCount;
  if (stated && share > 0.5)
    throw ambiguous(
      `${returns.first}, and most values are negative, though they should be counts. Change their signs, or read them as ratings with ${flag('feedback', 'explicit')}.`,
    );
  if (!stated && data.feedback === 'explicit' && (share > MOST_RETURNS || !data.summary.wholeNumbers)) return undefined;
  const known = stated ?? (data.feedback === 'implicit' ? inferredOf(data) : undefined);
  const netted = netReturns(data, returns, known);
  // Ones and minus ones are votes.
  if (!known && (netted.data.feedback === 'explicit' || data.summary.max <= 1)) return undefined;
  return { ...(known ?? inferredOf(netted.data)), data: netted.data, notes: [netted.note] };
}

const inferredOf = ({ feedback, feedbackReason }: RowFacts): Inference => ({ feedback, reason: feedbackReason! });

export function findMeaning<Matrix extends LongRows>(
  data: IndexedRows<Matrix>,
  values: ValueReader,
  evidence: Evidence,
  { missing, zeros, scale }: RatingsOptions,
): Meaning<Matrix> {
  const stated = statedFeedback(data, values, evidence);
  const { feedback, reason } = stated ?? inferredOf(data);
  const { sorted } = data.contents;
  const isSettled = (value: number): boolean =>
    (value === 0 && zeros !== undefined) || (scale !== undefined && scale[0] <= value && value <= scale[1]);
  const markers =
    stated?.feedback === 'implicit' || !data.hasValues || (Array.isArray(missing) && missing.length === 0)
      ? []
      : describeMarkers(sorted.values, data.summary, feedback === 'explicit', isSettled);
  const netted = lessReturns(data, values, evidence, stated);
  if (netted) return netted;
  if (evidence.isWide && feedback === 'explicit') values.refuseDoubtfulZeros();
  return {
    feedback,
    reason,
    data: feedback === data.feedback ? data : data.withContents({ inferred: { feedback, reason } }),
    notes: markers,
  };
}
