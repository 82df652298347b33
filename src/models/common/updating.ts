// Pieces of `update` for factor models: room for new users and items, and refitting a few rows.
import type { Csr, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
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

/** `matrix` with `rows` rows, in which the members have their entries of `fresh` in the columns that it covers. */
export function replacedRows(matrix: SparseRows, rows: number, members?: Int32Array, fresh?: SparseRows): SparseRows {
  const offsets = new Int32Array(rows + 1);
  const room = matrix.indices.length + (fresh?.indices.length ?? 0);
  const [indices, values] = [new Int32Array(room), new Float32Array(room)];
  const isMember = new Set(members);
  let filled = 0;
  const append = (source: SparseRows, row: number, least: number): void => {
    const end = source.offsets[row + 1];
    let begin = source.offsets[row];
    while (begin < end && source.indices[begin] < least) begin++;
    indices.set(source.indices.subarray(begin, end), filled);
    values.set(source.values.subarray(begin, end), filled);
    filled += end - begin;
  };
  for (let row = 0; row < rows; row++) {
    if (isMember.has(row)) append(fresh!, row, 0);
    if (row < matrix.rows) append(matrix, row, isMember.has(row) ? fresh!.columns : 0);
    offsets[row + 1] = filled;
  }
  return {
    rows,
    columns: matrix.columns,
    offsets,
    indices: indices.subarray(0, filled),
    values: values.subarray(0, filled),
  };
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
    await space.pacer.pause();
    const picks = space.ints(members);
    const ownFactors = pickRows(space, factors, picks);
    const ownBiases = biases ? pickValues(space, biases, picks) : space.floats(0);
    await change(ownFactors, ownBiases);
    space.kernels.placeRows(ownFactors, picks, factors);
    if (biases) space.kernels.placeValues(ownBiases, picks, picks.length, biases);
  });
}
