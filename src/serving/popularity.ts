import type { Csr, SparseRows } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { leastPositive } from '../data/feedback.js';
import type { DataShape } from '../data/observations.js';
import { columnCounts } from '../linalg/algebra.js';

/** Uploads the entries that count as liking an item. */
export function uploadPositives(space: Workspace, matrix: SparseRows, { feedback, values }: DataShape): Csr {
  const positives = space.csr(matrix);
  if (feedback === 'explicit')
    space.kernels.filterEntries(positives, null, positives.values, leastPositive(feedback, values), Infinity);
  return positives;
}

/** How many users like each item. */
export function popularity(space: Workspace, data: DataShape & { matrix: SparseRows }): Float32Array {
  return space.scope(() => Float32Array.from(columnCounts(space, uploadPositives(space, data.matrix, data))));
}
