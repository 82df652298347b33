import type { Csr, Floats, Matrix, SparseRows } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { pickRows } from '../../../linalg/algebra.js';
import { uploadLevels } from '../levels.js';

/** A visitor's levels, against a copy of only the items that they rated, so that a fold-in's cost is the history's. */
export function compactHistory(
  space: Workspace,
  history: SparseRows,
  levels: Floats,
  itemFactors: Matrix,
): { ratings: Csr; items: Matrix } {
  const indices = history.indices.map((_, at) => at);
  return {
    ratings: uploadLevels(space, { ...history, columns: indices.length, indices }, levels),
    items: pickRows(space, itemFactors, space.ints(history.indices)),
  };
}
