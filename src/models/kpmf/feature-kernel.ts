// K = I + smoothing · k(x, y). Its inverse is dense, so the number of nodes is limited.
import type { Matrix, SparseRows } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { invertSymmetric } from '../../linalg/cholesky.js';
import { addToDiagonal, copyInto, toDoubles } from '../../linalg/elementwise.js';
import type { KpmfOptions } from './options.js';

export const MOST_DENSE_NODES = 5000;

export function checkDenseSize({ rows }: SparseRows, side: string, { kernel }: KpmfOptions): void {
  if (rows <= MOST_DENSE_NODES) return;
  throw new LowrankError(
    'TOO_LARGE',
    `The ${kernel} kernel is dense, and takes at most ${formatCount(MOST_DENSE_NODES)} ${side}s, not ${formatCount(rows)}. ` +
      'The regularized-laplacian kernel links nearest neighbours in features instead.',
  );
}

function fillKernel(space: Workspace, table: SparseRows, options: KpmfOptions, kernel: Matrix): Promise<void> {
  const { kernels } = space;
  const features = space.csr(table);
  const norms = space.floats(kernel.stride);
  const sums = space.doubles(table.columns);
  kernels.sparseSquaredNorms(features, norms);
  kernels.rowAndColumnSums(features, space.doubles(table.rows), sums);
  const described = norms.view().filter((norm) => norm > 0).length || 1;
  const meanNorm = kernels.sum(norms, table.rows) / described;
  const variance = sums.view().reduce((left, sum) => left - (sum * sum) / (described * described), meanNorm);

  const radial = options.kernel === 'rbf';
  // Two rows lie, on average, twice the variance apart.
  const scale = 1 / (radial ? 2 * options.bandwidth * Math.max(variance, 1e-3 * meanNorm) : meanNorm);
  return space.run(
    'featureKernelRows',
    evenRanges(table.rows, 32),
    features,
    norms,
    scale,
    radial ? 0 : options.degree,
    options.smoothing,
    kernel,
    space.scratch(table.columns + 4),
  );
}

/** K⁻¹. */
export async function featurePrecision(space: Workspace, table: SparseRows, options: KpmfOptions): Promise<Matrix> {
  const matrix = space.matrix(table.rows, table.rows);
  await space.scopeAsync(async () => {
    await fillKernel(space, table, options, matrix);
    const exact = addToDiagonal(toDoubles(space, matrix), 1);
    if (!(await invertSymmetric(space, exact))) {
      throw new LowrankError(
        'BAD_OPTION',
        `The ${options.kernel} kernel of these features cannot be inverted accurately. Lower smoothing or degree.`,
      );
    }
    copyInto(space, exact, matrix);
  });
  space.kernels.flushTiny(0, matrix.rows, matrix);
  return matrix;
}
