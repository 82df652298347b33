// The two ways to update q(X), given the covariance C = ⟨Σ⟩⁻¹ and the noise variance 1 / ⟨γ⟩.
import { padded, type Csr, type DoubleMatrix, type Floats } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges, splitByCost } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import { invertSymmetric } from '../../linalg/cholesky.js';
import { addScaled, addToDiagonal, diagonalOf, toDoubles } from '../../linalg/elementwise.js';
import { addProduct, gemm } from '../../linalg/products.js';
import { handleOf, Region } from '../../linalg/region.js';
import { threaded } from '../../linalg/steps.js';

/** The paper's columns are stored as rows. */
export interface ColumnPosteriors {
  readonly observed: Csr;
  readonly covariance: DoubleMatrix;
  readonly means: DoubleMatrix;
  /** For each observed cell, its variance given the rest of its column, without the noise. */
  readonly variances: Floats;
}

/**
 * Updates the means and variances, and writes ⟨XXᵀ⟩ to `moments`. Returns the expected squared error on the observed
 * cells, which is NaN if rounding has left C indefinite.
 */
type Update = (space: Workspace, posteriors: ColumnPosteriors, noise: number, moments: DoubleMatrix) => Promise<number>;

/** Algorithm 2's starting φ. */
const STARTING_VARIANCE = 1e-5;
const RANGES_PER_BATCH = 32;
const ROWS_PER_SCATTER = 64;

/** The most doubles that the blocks of one batch of columns take. */
export const batchCapacity = (size: number): number => Math.max(2 ** 20, 2 * padded(size) * padded(size));

interface Batch {
  readonly first: number;
  /** Where each column's block starts, and where the last one ends. */
  readonly starts: number[];
}

function batchesOf(observed: Csr): Batch[] {
  const batches: Batch[] = [{ first: 0, starts: [0] }];
  rowCounts(observed.offsets.view()).forEach((count, column) => {
    const [{ starts }, cells] = [batches.at(-1)!, count * padded(count)];
    const end = starts.at(-1)! + cells;
    if (end <= batchCapacity(observed.columns)) starts.push(end);
    else batches.push({ first: column, starts: [0, cells] });
  });
  return batches;
}

const addUpperProduct = threaded((space, a: DoubleMatrix, b: DoubleMatrix, total: DoubleMatrix) =>
  addProduct(space, Region.of(space, a), Region.of(space, b), Region.of(space, total), { upperOnly: true }),
);

const mirror = (space: Workspace, square: DoubleMatrix): Promise<void> =>
  space.run('mirrorUpper', evenRanges(square.rows), handleOf(space, square));

/** Equations 24 and 25 in Woodbury form, which inverts only the observed part of each column. */
const exact: Update = async (space, { observed, covariance, means, variances }, noise, moments) => {
  const [traces, blockStarts] = [space.doubles(observed.rows), space.ints(observed.rows)];
  const scratch = space.scratch(4 * (covariance.stride + 2));
  await space.scopeAsync(async () => {
    const batches = batchesOf(observed);
    const blocks = space.doubles(batches.reduce((most, { starts }) => Math.max(most, starts.at(-1)!), 0));
    // Threads split the columns to make the blocks, and then the rows of `moments` to sum them, so each sum has a fixed
    // order.
    for (const { first, starts } of batches) {
      blockStarts.write(starts.slice(0, -1), first);
      const ranges = splitByCost(Int32Array.from(starts), RANGES_PER_BATCH, 1).map((column) => first + column);
      const outputs = [means, variances, blocks, blockStarts, traces] as const;
      await space.run('conditionColumns', ranges, observed, covariance, noise, ...outputs, scratch);
      const rows = evenRanges(moments.rows, ROWS_PER_SCATTER);
      await space.run('scatterBlocks', rows, observed, first, ranges.at(-1)!, blocks, blockStarts, moments);
    }
  });

  // With B the sum of the blocks, ⟨XXᵀ⟩ = N·C + CBC.
  const half = space.doubleMatrix(moments.rows, moments.rows);
  await mirror(space, moments);
  await gemm(space, covariance, moments, half);
  addScaled(space, moments, covariance, observed.rows, 0);
  await addUpperProduct(space, half, covariance, moments);
  await mirror(space, moments);
  return noise * (observed.entries + noise * space.kernels.sumDoubles(traces, observed.rows));
};

/**
 * One pass of Algorithm 2 from the last means. Its φ and ψ start afresh, alike in every cell, so the products with the
 * eigenvectors of ⟨Σ⟩ in steps 1 to 3 come to one product with P = (C + φI)⁻¹: τʳ = 1 / diag P and r = μ − τʳ·Pμ.
 */
const gamp: Update = async (space, { observed, covariance, means, variances }, noise, moments) => {
  const precision = addToDiagonal(toDoubles(space, covariance), STARTING_VARIANCE);
  if (!(await invertSymmetric(space, precision))) return NaN;
  const messageVariances = diagonalOf(precision).map((cell) => 1 / cell);
  const [gradients, errors] = [space.doubleMatrix(means.rows, means.columns), space.doubles(observed.rows)];
  await gemm(space, means, precision, gradients);
  await space.run(
    'passMessages',
    balancedRanges(observed, means.columns / 8),
    observed,
    gradients,
    space.doubles(means.stride).write(messageVariances),
    noise,
    means,
    variances,
    errors,
  );

  const counts = columnCounts(space, observed);
  const summedVariances = messageVariances.map(
    (variance, row) => variance * (observed.rows - counts[row] + (counts[row] * noise) / (noise + variance)),
  );
  await gemm(space, means, means, moments, { transposeA: true });
  addToDiagonal(moments, summedVariances);
  return space.kernels.sumDoubles(errors, observed.rows);
};

export const posteriorUpdates = { exact, gamp };
