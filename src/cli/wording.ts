// Results in words, for the terminal and the report alike.
import { plural } from '../base/wording.js';
import type { Evaluation } from '../evaluation/evaluate.js';
import type { SplitOptions } from '../evaluation/split.js';
import type { Contribution } from '../serving/model.js';
import type { OptionValues } from '../serving/scorer.js';
import { flagName } from './model-flags.js';

export const formatMetric = (value: number | undefined): string =>
  value === undefined ? '–' : value.toFixed(Math.abs(value) >= 100 ? 1 : 4);

export const formatSeconds = (seconds: number): string =>
  `${seconds.toFixed(seconds < 1 ? 3 : seconds < 100 ? 2 : 0)} s`;

export const asFlags = (options: OptionValues): string =>
  Object.entries(options)
    .map(([name, value]) => `${flagName(name)} ${value}`)
    .join(' ');

export function describeSplit({ by = 'random', share = 0.2, count }: SplitOptions): string {
  const percent = `${Number((100 * share).toPrecision(3))}%`;
  const amount = count === undefined ? percent : String(count);
  return {
    random: `a random ${percent} of the rows`,
    user: `a random ${amount} of each user's rows`,
    latest: `the latest ${amount} of each user's rows`,
    time: `the latest ${percent} of the rows`,
    'cold-user': `every row of ${percent} of the users`,
  }[by];
}

export function describeLists({
  count,
  threshold,
  includeSeen,
  rankedUsers,
}: Pick<Evaluation, 'count' | 'threshold' | 'includeSeen' | 'rankedUsers'>): string[] {
  if (rankedUsers === 0) return [];
  const relevant = threshold === undefined ? 'held-out items' : `held-out items valued ${threshold} or more`;
  return [
    `Lists of ${count}, drawn from all ${includeSeen ? 'items, seen or not' : 'unseen items'}, were judged for ${plural(rankedUsers, 'user')} on finding ${relevant}.`,
  ];
}

/** The largest part of an explanation. A trend names the explained item itself, which is not its own cause. */
export function describeCause([cause]: readonly Contribution[]): string {
  if (!(cause?.contribution > 0)) return '';
  return cause.reason === 'trend' ? 'popular lately' : `because of ${cause.item}`;
}
