// What goes with some items: by the baskets that they share, then by their users, then by popularity.
import type { Csr, SparseRows } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import type { TopList } from './scorer.js';

/** What a model keeps of its baskets or sittings. It holds no user. */
export interface BasketCounts {
  /** For each item, its closest partners and how many baskets it shares with each. */
  readonly pairs: SparseRows;
  /** How many baskets hold each item. */
  readonly counts: Float32Array;
  readonly total: number;
  /** Whether the rows had no baskets, so that events close in time stood in. */
  readonly sittings: boolean;
}

/** Who likes what, in the memory of a query. */
export interface Likes {
  readonly matrix: Csr;
  /** How many users like each item. */
  readonly counts: Float32Array;
}

/** Beside baskets, users only order the items that no basket speaks for. Popularity orders what is left. */
const [USER_WEIGHT, POPULARITY_WEIGHT] = [1e-3, 1e-12];

/** Each item's mean affinity to `items`. A model without users has no likes, and gives the `neighbours` of each instead. */
export function scoreTogether(
  space: Workspace,
  items: readonly number[],
  likes: Likes,
  neighbours: readonly TopList[],
  baskets?: BasketCounts,
): Float32Array {
  const { kernels } = space;
  const { rows: users, columns: size } = likes.matrix;
  const [scores, shared, userCounts] = [space.floats(size), space.floats(size), space.floats(likes.counts)];
  const basketCounts = space.floats(baskets?.counts ?? 0);
  const weight = 1 / items.length;
  const userWeight = baskets ? USER_WEIGHT * weight : weight;
  kernels.addScaledValues(scores, userCounts, size, POPULARITY_WEIGHT / (users || 1));
  for (const item of items) {
    kernels.countShared(likes.matrix, item, shared);
    kernels.addAffinities(shared, userCounts, size, item, users, userWeight, scores);
    if (!baskets) continue;
    const [{ offsets, indices, values }, line] = [baskets.pairs, shared.view()];
    for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) line[indices[entry]] = values[entry];
    kernels.addAffinities(shared, basketCounts, size, item, baskets.total, weight, scores);
  }
  const line = scores.read();
  for (const { indices, scores: cosines } of neighbours)
    indices.forEach((item, place) => (line[item] += userWeight * Math.max(cosines[place], 0)));
  for (const item of items) line[item] = -Infinity;
  return line;
}
