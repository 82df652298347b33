// Nearest users and items: by the cosine of their factors, or for a model without any, of their rows.
import type { Matrix, SparseRows } from '../../bindings/arrays.js';
import { withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { selectTop } from './queries.js';
import type { Selection, TopList } from './scorer.js';

function nearest(space: Workspace, cosines: Matrix, own: number, selection: Selection): TopList {
  cosines.row(0)[own] = -Infinity;
  return selectTop(space, cosines, selection)[0];
}

export function nearestByFactors(space: Workspace, factors: Matrix, own: number, selection: Selection): TopList {
  const cosines = space.uninitializedMatrix(1, factors.rows);
  space.kernels.denseCosines(factors, own, cosines.cells);
  return nearest(space, cosines, own, selection);
}

export function nearestByOverlap(seen: SparseRows, role: 'user' | 'item', own: number, selection: Selection): TopList {
  return withWorkspace((space) => {
    const { kernels } = space;
    const pattern = space.pattern(seen);
    const cosines = space.matrix(1, role === 'user' ? seen.rows : seen.columns);
    const tallies = space.ints(seen.columns);
    if (role === 'user') {
      kernels.rowOverlapCosines(pattern, own, tallies, cosines.cells);
    } else {
      kernels.countKeys(pattern.indices, pattern.entries, tallies);
      kernels.columnOverlapCosines(pattern, own, tallies, cosines.cells);
    }
    return nearest(space, cosines, own, selection);
  });
}
