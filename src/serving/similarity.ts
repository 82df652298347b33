// Nearest users and items: by the cosine of their factors, or for a model without any, of their rows.
import type { Matrix, SparseRows } from '../../bindings/arrays.js';
import { withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { transposed } from '../linalg/algebra.js';
import type { Histories } from './histories.js';
import { selectTop } from './queries.js';
import type { Scorer, Selection, TopList } from './scorer.js';
import { storedSimilarities, type Totals } from './totals.js';
import type { Role } from './waiting.js';

export interface NearestQuery {
  readonly own: number;
  readonly selection: Selection;
  /** What each one's positive cosine is multiplied by. */
  readonly trust?: Float32Array;
  readonly adjust?: Scorer['adjustSimilarItems'];
}

/** A cosine counts in full with the mean number of rows, taken within these bounds. */
const [LEAST_FULL_SUPPORT, MOST_FULL_SUPPORT] = [10, 20];

const trusts = new WeakMap<Histories, Partial<Record<'user' | 'item', Float32Array>>>();

/** A cosine that rests on a few rows is mostly chance, and in a large catalogue some such cosine is always high. */
export function trustIn(histories: Histories, role: 'user' | 'item'): Float32Array {
  if (!trusts.has(histories)) trusts.set(histories, {});
  return (trusts.get(histories)![role] ??= trustFrom(
    role === 'user' ? histories.userCounts() : histories.itemCounts(),
  ));
}

function trustFrom(counts: Int32Array): Float32Array {
  const mean = counts.reduce((sum, count) => sum + count, 0) / counts.length;
  const full = Math.min(Math.max(mean, LEAST_FULL_SUPPORT), MOST_FULL_SUPPORT);
  return new Float32Array(counts).map((count) => Math.min(1, (count + 1) / (full + 1)));
}

function nearest(space: Workspace, cosines: Matrix, { own, selection, trust, adjust }: NearestQuery): TopList {
  if (trust) space.kernels.shrinkCosines(cosines.cells, space.floats(trust), cosines.columns);
  cosines.row(0)[own] = -Infinity;
  adjust?.(own, cosines);
  return selectTop(space, cosines, selection)[0];
}

export function nearestByFactors(space: Workspace, factors: Matrix, query: NearestQuery): TopList {
  const cosines = space.uninitializedMatrix(1, factors.rows);
  space.kernels.denseCosines(factors, query.own, cosines.cells);
  return nearest(space, cosines, query);
}

export function nearestByOverlap(seen: SparseRows, role: 'user' | 'item', query: NearestQuery): TopList {
  const { own } = query;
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
    return nearest(space, cosines, query);
  });
}

/** By overlap, for a user or an item that waits. `others` are the positions of its items, or of its users. */
export function nearestToNewcomer(histories: Histories, role: Role, others: number[], query: NearestQuery): TopList {
  const own = new Set(others);
  const counts = role === 'user' ? histories.userCounts() : histories.itemCounts();
  return withWorkspace((space) => {
    const byUser = space.csr(histories.matrix());
    byUser.values.fill(1);
    const seen = role === 'user' ? byUser : transposed(space, byUser);
    const [marks, cosines] = [space.floats(seen.columns), space.matrix(1, seen.rows)];
    for (const other of own) marks.view()[other] = 1;
    space.kernels.addSparseProduct(seen, marks, cosines.cells);
    cosines.write(cosines.row(0).map((shared, at) => shared && shared / Math.sqrt(counts[at] * own.size)));
    return nearest(space, cosines, query);
  });
}

/** The stored scores are already shrunk. */
export const nearestStored = (totals: Totals, own: number, selection: Selection): TopList =>
  withWorkspace((space) => {
    const scores = storedSimilarities(totals, own);
    return nearest(space, space.matrix(1, scores.length).write(scores), { own, selection });
  });
