// Default penalties. λ is a share of the largest singular value that the loss's slopes would have if they were noise,
// as in common/max-margin/penalty.ts. Here that value comes from the busy rows and columns, and not the average one.
import type { SparseRows } from '../../../bindings/arrays.js';
import { withWorkspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { rowCounts } from '../../linalg/algebra.js';
import { rounded } from '../../serving/options.js';
import type { OptionValues } from '../../serving/scorer.js';
import { power } from './factorization.js';

type Data = DataShape & { readonly matrix?: SparseRows };

/** The mean, over ratings, of how many ratings their user has and their item has. A bare shape is taken to be even. */
function typicalCounts({ users, items, entries, matrix }: Data): { user: number; item: number } {
  if (!matrix || entries === 0) return { user: Math.max(1, entries / users), item: Math.max(1, entries / items) };
  const itemCounts = withWorkspace((space) => {
    const counts = space.ints(items);
    space.kernels.countKeys(space.ints(matrix.indices), entries, counts);
    return counts.read();
  });
  const mean = (counts: Int32Array): number => counts.reduce((sum, count) => sum + count * count, 0) / entries;
  return { user: mean(rowCounts(matrix.offsets)), item: mean(itemCounts) };
}

/** What adaptive regularisation divides a typical penalty by. */
function adaptiveDivisor(data: Data, { adaptive, adaptiveExponent }: OptionValues): number {
  if (!adaptive) return 1;
  const { user, item } = typicalCounts(data);
  return withWorkspace((space) => power(space, Math.sqrt(user * item), Number(adaptiveExponent)));
}

export function defaultStrength(data: Data, earlier: OptionValues): number {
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
export function defaultGraphStrength(data: Data, earlier: OptionValues): number {
  const typical = (2 * Number(earlier.regularization)) / adaptiveDivisor(data, earlier);
  const { user } = typicalCounts(data);
  return rounded(earlier.graphWeights === 'sum' ? typical * user : (typical * data.users) / data.entries);
}
