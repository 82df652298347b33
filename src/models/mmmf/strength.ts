// Default penalties. λ is a share of the largest singular value that the loss's slopes would have if they were noise,
// as in common/max-margin/penalty.ts. Here that value comes from the busy rows and columns, and not the average one.
import { withWorkspace } from '../../../bindings/workspace.js';
import { rounded } from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';
import { typicalCounts, type CountedData } from '../common/typical-counts.js';
import { power } from './factorization.js';

/** What adaptive regularisation divides a typical penalty by. */
function adaptiveDivisor(data: CountedData, { adaptive, adaptiveExponent }: OptionValues): number {
  if (!adaptive) return 1;
  const { user, item } = typicalCounts(data);
  return withWorkspace((space) => power(space, Math.sqrt(user * item), Number(adaptiveExponent)));
}

export function defaultStrength(data: CountedData, earlier: OptionValues): number {
  const { user, item } = typicalCounts(data);
  // The ordinal loss is a mean for each user, so its slopes shrink with their number of ratings.
  const shares: Record<string, number> = {
    squared: 0.55,
    ordinal: (1.2 * data.users) / data.entries,
    'all-threshold': 0.8,
  };
  return rounded(
    shares[String(earlier.variant)] * (Math.sqrt(user) + Math.sqrt(item)) * adaptiveDivisor(data, earlier),
  );
}

/** Gives the graph kernel's part of a user's factors a fixed share of the variance of their own part. */
export function defaultGraphStrength(data: CountedData, earlier: OptionValues): number {
  const typical = (2 * Number(earlier.regularization)) / adaptiveDivisor(data, earlier);
  const { user } = typicalCounts(data);
  return rounded(earlier.graphWeights === 'sum' ? typical * user : (typical * data.users) / data.entries);
}
