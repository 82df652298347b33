// Vectors for new and grown items, among the vectors that training gave the others.
import type { Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickSparseRows } from '../../data/interactions.js';
import { transposed } from '../../linalg/algebra.js';
import { addScaled } from '../../linalg/elementwise.js';
import { pickColumns } from '../../training/changes.js';
import type { ChangedItems } from '../common/item-item/changed.js';
import { raise } from '../common/item-item/signals.js';
import { raiseLengths, squaredLengths } from './normalized.js';
import type { SpectralParameters } from './serving.js';

const USERS_PER_BLOCK = 4096;

/** The members' rows of AᵀA · diag(factors) · vectors. */
async function multiplyRows(
  space: Workspace,
  normalized: SparseRows,
  { members, counts }: ChangedItems,
  factors: Floats,
  vectors: Matrix,
): Promise<Matrix> {
  const { kernels } = space;
  const users = Int32Array.from(new Set(pickColumns(normalized, members, counts).indices)).sort();
  const places = space.ints(vectors.rows).fill(-1);
  members.forEach((item, place) => places.write([place], item));
  const sums = space.matrix(members.length, vectors.columns);
  for (let first = 0; first < users.length; first += USERS_PER_BLOCK) {
    await space.scopeAsync(async () => {
      const block = pickSparseRows(normalized, users.subarray(first, first + USERS_PER_BLOCK));
      const [histories, own] = [space.csr(block), space.csr(block)];
      const tastes = space.matrix(block.rows, vectors.columns);
      kernels.scaleEntries(histories, space.floats(block.rows).fill(1), factors, false);
      await space.run('multiplySparse', balancedRanges(histories), histories, vectors, tastes);
      kernels.renumberColumns(own, places);
      const byMember = transposed(space, space.csrOver(own.offsets, own.indices, own.values, members.length));
      const part = space.matrix(members.length, vectors.columns);
      await space.run('multiplySparse', balancedRanges(byMember), byMember, tastes, part);
      addScaled(space, sums, part);
    });
  }
  return sums;
}

/**
 * Eigenvectors have V = AᵀA · V / eigenvalues, so a member's row follows from the histories of its users. Only trained
 * rows go into it. Patched ones would make many updates a power iteration, which turns every column into the first.
 */
export async function foldIn(
  space: Workspace,
  normalized: SparseRows,
  changed: ChangedItems,
  { itemVectors, eigenvalues, patched }: Pick<SpectralParameters, 'itemVectors' | 'eigenvalues' | 'patched'>,
): Promise<void> {
  const { kernels } = space;
  // V is each item's vector times its own length.
  const lengths = raise(space, squaredLengths(space, itemVectors), 0.5);
  const isPatched = patched.read();
  lengths.write(lengths.read().map((length, item) => (isPatched[item] ? 0 : length)));
  await space.pacer.pause();
  const rows = await multiplyRows(space, normalized, changed, lengths, itemVectors);
  const inverses = space.floats(eigenvalues.read().map((value) => value && 1 / value));
  kernels.shiftAndScaleColumns(rows, space.floats(inverses.length), inverses);
  // No row of an orthonormal basis is longer than one, but a small eigenvalue could make it so.
  const squares = squaredLengths(space, rows);
  kernels.clamp(squares, squares.length, 1, Infinity);
  kernels.scaleRows(rows, raise(space, squares, -0.5));
  raiseLengths(space, rows, 0.5);
  kernels.placeRows(rows, space.ints(changed.members), itemVectors);
}
