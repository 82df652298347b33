// Pieces of `update` for factor models: room for new users and items, and refitting a few rows.
import type { Csr, Floats, Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows, pickValues } from '../../linalg/algebra.js';

/** The same rows, followed by zeros up to `rows`. */
export function grownMatrix(space: Workspace, matrix: Matrix, rows: number): Matrix {
  if (rows === matrix.rows) return matrix;
  const grown = space.matrix(rows, matrix.columns);
  grown.cells.write(matrix.cells.view());
  return grown;
}

export function grownValues(space: Workspace, values: Floats, length: number, filler = 0): Floats {
  if (length === values.length) return values;
  const grown = space.floats(length).fill(filler);
  return grown.write(values.view());
}

/** The same entries, followed by empty rows up to `rows`. */
export function grownSparse(space: Workspace, matrix: Csr, rows: number, columns = matrix.columns): Csr {
  const offsets = space.ints(rows + 1).fill(matrix.entries);
  return space.csrOver(offsets.write(matrix.offsets.view()), matrix.indices, matrix.values, columns);
}

/** Lets `change` work on compact copies of the members' rows and values, then puts them back. */
export function reviseMembers(
  space: Workspace,
  members: Int32Array,
  factors: Matrix,
  biases: Floats | undefined,
  change: (factors: Matrix, biases: Floats) => Promise<void>,
): Promise<void> {
  return space.scopeAsync(async () => {
    const picks = space.ints(members);
    const ownFactors = pickRows(space, factors, picks);
    const ownBiases = biases ? pickValues(space, biases, picks) : space.floats(0);
    await change(ownFactors, ownBiases);
    space.kernels.placeRows(ownFactors, picks, factors);
    if (biases) space.kernels.placeValues(ownBiases, picks, picks.length, biases);
  });
}
