// The items with the largest values on each factor.
import { columnCounts } from '../../bindings/algebra.js';
import type { SparseRows } from '../../bindings/arrays.js';
import { transposeInto } from '../../bindings/numerics/elementwise.js';
import { withWorkspace, type Workspace } from '../../bindings/workspace.js';
import { selectTop, type Selection, type TopList } from './queries.js';
import type { FactorForm } from './scorer.js';

/** Also bars the items that fewer than `minUsers` users have. */
export function withoutRareItems({ count, barred }: Selection, seen: SparseRows, minUsers: number): Selection {
  if (minUsers === 0) return { count, barred };
  const counts = withWorkspace((space) => columnCounts(space, space.pattern(seen)));
  return { count, barred: counts.map((users, item) => Number(users < minUsers || Boolean(barred?.[item]))) };
}

/** Scores are the values that `exportFactors` gives. */
export function topByFactor(space: Workspace, { itemFactors, scale }: FactorForm, selection: Selection): TopList[] {
  const byFactor = transposeInto(space, itemFactors, space.matrix(itemFactors.columns, itemFactors.rows));
  space.kernels.shiftAndScale(byFactor.cells, byFactor.cells.length, 0, Math.sqrt(scale));
  return selectTop(space, byFactor, selection);
}
