import type { SparseRows } from '../../../bindings/arrays.js';
import { withWorkspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { rowCounts } from '../../linalg/algebra.js';

export type CountedData = DataShape & { readonly matrix?: SparseRows };

/** The mean, over ratings, of how many ratings their user has and their item has. A bare shape is taken to be even. */
export function typicalCounts({ users, items, entries, matrix }: CountedData): { user: number; item: number } {
  if (!matrix || entries === 0) return { user: Math.max(1, entries / users), item: Math.max(1, entries / items) };
  const itemCounts = withWorkspace((space) => {
    const counts = space.ints(items);
    space.kernels.countKeys(space.ints(matrix.indices), entries, counts);
    return counts.read();
  });
  const mean = (counts: Int32Array): number => counts.reduce((sum, count) => sum + count * count, 0) / entries;
  return { user: mean(rowCounts(matrix.offsets)), item: mean(itemCounts) };
}
