// Predicts an item's ials vector from its content: (FᵀF + λI) W = Fᵀ(V − m), over the items that have rows.
import type { Floats, Matrix, SparseRows } from '../../../../bindings/arrays.js';
import { balancedRanges } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { pickSparseRows } from '../../../data/interactions.js';
import { pickRows, transposed } from '../../../linalg/algebra.js';
import { meanRow, productSync, shiftRows, sparseProduct } from '../../../linalg/columns.js';
import { addScaled } from '../../../linalg/elementwise.js';
import { step } from '../../../linalg/steps.js';
import type { Operator } from '../../common/graph/operator.js';
import { jacobi, solve } from '../../common/graph/solve.js';
import type { ContentParameters } from './parameters.js';

const PENALTY = 2;
const EFFORT = { steps: 20, tolerance: 1e-3 };

export type Ridge = Pick<ContentParameters, 'featureVectors' | 'meanVector'>;

/** `known` lists the items whose vectors were learned from rows. */
export async function fitRidge(
  space: Workspace,
  content: SparseRows,
  vectors: Matrix,
  known: Int32Array,
): Promise<Ridge> {
  const featureVectors = space.matrix(content.columns, vectors.columns);
  const meanVector: Floats = space.floats(vectors.columns);
  await space.scopeAsync(async () => {
    const targets = pickRows(space, vectors, space.ints(known));
    meanVector.write(meanRow(space, targets, known.length || 1).row(0));
    shiftRows(
      space,
      targets,
      meanVector.read().map((mean) => -mean),
    );
    const byItem = space.csr(pickSparseRows(content, known));
    if (byItem.entries === 0) return;
    const byFeature = transposed(space, byItem);
    const right = await sparseProduct(space, byFeature, targets);
    const squares = space.floats(content.columns);
    space.kernels.sparseSquaredNorms(byFeature, squares);
    const diagonal = squares.read().map((square) => square + PENALTY);
    // The targets are no longer needed, so they lend their room.
    const operator: Operator = function* (input, output) {
      yield step('multiplySparse', balancedRanges(byItem), byItem, input, targets);
      yield step('multiplySparse', balancedRanges(byFeature), byFeature, targets, output);
      addScaled(space, output, input, PENALTY);
    };
    const preconditioner = jacobi(space, diagonal, vectors.columns);
    await solve(space, { operator, preconditioner }, right, featureVectors, EFFORT);
  });
  return { featureVectors, meanVector };
}

/** Writes the predicted vectors of these items into `vectors`. */
export function predictVectors(
  space: Workspace,
  { featureVectors, meanVector }: Ridge,
  content: SparseRows,
  items: Int32Array,
  vectors: Matrix,
): void {
  space.scope(() => {
    const predicted = productSync(space, space.csr(pickSparseRows(content, items)), featureVectors);
    space.kernels.placeRows(shiftRows(space, predicted, meanVector.read()), space.ints(items), vectors);
  });
}
