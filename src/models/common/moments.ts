// The half-sweep of variational factor models: gather each row's sufficient statistics, then solve its Gaussian.
import { padded, type Csr, type DoubleMatrix, type Floats, type Matrix } from '../../../bindings/arrays.js';
import { balancedRanges, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { gemmSync } from '../../linalg/products.js';
import { step, synchronous, threaded, type Steps } from '../../linalg/steps.js';

const ROWS_PER_RANGE = 64;

/** A Gaussian for each row. A covariance is its upper triangle, row by row. */
export interface Gaussians {
  readonly means: Matrix;
  readonly covariances: Matrix;
}

/** Sufficient statistics: sums over each row's ratings, where z is the other side's vector. Two shards' add up. */
export interface Evidence {
  /** Σ E[zzᵀ], packed. */
  readonly moments: Matrix;
  /** Σ target · E[z]: the right-hand side of the row's normal equations. */
  readonly rhs: Matrix;
}

/** Ratings, whose targets are their values less these biases. */
export interface Targets {
  readonly ratings: Csr;
  readonly rowBiases?: Floats;
  readonly columnBiases?: Floats;
}

export interface Prior {
  /** With both triangles. */
  readonly precision: Matrix;
  /** One for each row. Without them, zero. */
  readonly means?: Matrix;
}

export const packedSize = (rank: number): number => (rank * (rank + 1)) / 2;

/** Where the cell (k, l), with k ≤ l, lies in a packed row. */
export const packedAt = (rank: number, k: number, l: number): number => k * rank - packedSize(k) + l;

export const momentScratch = (space: Workspace, rank: number): Floats =>
  space.scratch(space.kernels.secondMomentsScratch(rank));

export const momentScratchBytes = (rank: number, threads: number): number => 12 * threads * (padded(rank) ** 2 + 64);

/** Gaussians around `means`, each with covariance variance · I. */
export function isotropic(space: Workspace, means: Matrix, variance: number): Gaussians {
  const rank = means.columns;
  const covariances = space.matrix(means.rows, packedSize(rank));
  const cells = covariances.cells.view();
  for (let row = 0; row < means.rows; row++)
    for (let k = 0; k < rank; k++) cells[row * covariances.stride + packedAt(rank, k, k)] = variance;
  return { means, covariances };
}

export const emptyEvidence = (space: Workspace, rows: number, rank: number): Evidence => ({
  moments: space.matrix(rows, packedSize(rank)),
  rhs: space.matrix(rows, rank),
});

export function* gatherSteps(space: Workspace, targets: Targets, fixed: Gaussians, evidence: Evidence): Steps {
  const { ratings, rowBiases = space.floats(ratings.rows), columnBiases = space.floats(ratings.columns) } = targets;
  const { means, covariances } = fixed;
  const moments = space.matrix(means.rows, covariances.columns);
  const scratch = momentScratch(space, means.columns);
  const ranges = balancedRanges(ratings);
  yield step('secondMoments', evenRanges(means.rows), means, covariances, moments, scratch);
  yield step('gatherSums', ranges, ratings, moments, evidence.moments);
  yield step('gatherRhs', ranges, ratings, rowBiases, columnBiases, means, evidence.rhs, scratch);
}

/** Overwrites `evidence` with each row's statistics, given the fixed side. */
export const gatherEvidence = threaded(gatherSteps);

export function* solveSteps(
  space: Workspace,
  { moments, rhs }: Evidence,
  noisePrecision: number,
  prior: Prior,
  { means, covariances }: Gaussians,
): Steps<number> {
  const logDeterminants = space.doubles(means.rows);
  yield step(
    'solveGaussians',
    evenRanges(means.rows, ROWS_PER_RANGE),
    moments,
    rhs,
    noisePrecision,
    prior.precision,
    prior.means ?? null,
    means,
    covariances,
    logDeterminants,
    momentScratch(space, means.columns),
  );
  return space.kernels.sumDoubles(logDeterminants, means.rows);
}

/** Overwrites the Gaussians with their posteriors, and returns Σ ln|covariance|, or NaN if one could not be found. */
export const solveRows = threaded(solveSteps);
export const solveRowsSync = synchronous(solveSteps);

/**
 * Σ Var(x·z) over the ratings: what posterior variance adds to the squared error. `evidence` must come from `fixed` as
 * it is now.
 */
export function summedVariance(
  space: Workspace,
  ratings: Csr,
  { means, covariances }: Gaussians,
  fixed: Gaussians,
  evidence: Evidence,
): Promise<number> {
  return space.scopeAsync(async () => {
    // Taking the squared means out of the moments would save this pass, but loses every digit when noise is small.
    const [sums, variances] = [space.matrix(means.rows, covariances.columns), space.floats(means.rows)];
    const scratch = momentScratch(space, means.columns);
    await space.run('gatherSums', balancedRanges(ratings), ratings, fixed.covariances, sums);
    const ranges = evenRanges(means.rows);
    await space.run('pairVariances', ranges, means, covariances, evidence.moments, sums, variances, scratch);
    return space.kernels.sum(variances, means.rows);
  });
}

/** Σ (covariance + mean·meanᵀ) over the rows, with both triangles. */
export function totalMoment(space: Workspace, { means, covariances }: Gaussians): DoubleMatrix {
  const rank = means.columns;
  const total = space.doubleMatrix(rank, rank);
  gemmSync(space, means, means, total, { transposeA: true });
  space.scope(() => {
    const sums = space.doubles(covariances.stride);
    space.kernels.totalRows(covariances, sums);
    const [packed, cells] = [sums.view(), total.cells.view()];
    for (let k = 0; k < rank; k++)
      for (let l = 0; l < rank; l++)
        cells[k * total.stride + l] += packed[packedAt(rank, Math.min(k, l), Math.max(k, l))];
  });
  return total;
}
