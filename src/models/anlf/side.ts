// The users, or the items, of one fit. Matrices hold a factor in each row, so the one in hand stays in cache.
import { padded, type Csr, type Floats, type Matrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rowCounts } from '../../linalg/algebra.js';
import type { Options } from './options.js';

export interface Iterate {
  /** The paper's X or Y. */
  readonly free: Matrix;
  /** P or Q. */
  readonly projected: Matrix;
  /** Γ or K. */
  readonly multipliers: Matrix;
}

export const zeroIterate = (space: Workspace, rank: number, size: number): Iterate => ({
  free: space.matrix(rank, size),
  projected: space.matrix(rank, size),
  multipliers: space.matrix(rank, size),
});

export const factorOf = (matrix: Matrix, factor: number): Floats =>
  matrix.cells.part(factor * matrix.stride, matrix.columns);

/** The ratings and the scratch arrays of one side. The members of an ensemble share them, one after another. */
export interface Side {
  readonly ratings: Csr;
  readonly residuals: Csr;
  readonly counts: Int32Array;
  /** ρ or τ. */
  readonly penalties: Floats;
  /** The factor just finished and the next, interleaved. */
  readonly pairs: Floats;
  /** For each row, the right-hand side and the coefficient of its least-squares equation in one factor. */
  readonly rhs: Floats;
  readonly curvatures: Floats;
}

export function sideOf(space: Workspace, ratings: Csr, { regularization }: Options): Side {
  const counts = rowCounts(ratings.offsets.read());
  return {
    ratings,
    counts,
    residuals: space.csrOver(ratings.offsets, ratings.indices, space.floats(ratings.entries), ratings.columns),
    // Any positive penalty holds a row without ratings at zero.
    penalties: space.floats(Float32Array.from(counts, (count) => regularization * Math.max(count, 1))),
    pairs: space.floats(2 * padded(ratings.rows)),
    rhs: space.floats(ratings.rows),
    curvatures: space.floats(ratings.rows),
  };
}

/** Turns the side's predictions, which its residuals hold for the moment, into residuals. */
export function subtractFromRatings({ kernels }: Workspace, { ratings, residuals }: Side): void {
  kernels.shiftAndScale(residuals.values, ratings.entries, 0, -1);
  kernels.addScaledValues(residuals.values, ratings.values, ratings.entries, 1);
}

/** Readies a factor for `exchangeFactor`. Fresh residuals count every factor, so there is none to take out. */
export function pairUp(
  { kernels }: Workspace,
  free: Matrix,
  factor: number,
  fresh: boolean,
  pairs: Floats,
  zeros: Floats,
): void {
  const finished = fresh ? zeros : factorOf(free, (factor + free.rows - 1) % free.rows);
  kernels.pairFactors(finished, factorOf(free, factor), free.columns, pairs);
}

/** Updates one factor of an iterate from the sums that `exchangeFactor` left. */
export function project({ kernels }: Workspace, side: Side, iterate: Iterate, factor: number, step: number): void {
  kernels.projectWithMultipliers(
    side.counts.length,
    side.rhs,
    side.curvatures,
    side.penalties,
    step,
    factorOf(iterate.free, factor),
    factorOf(iterate.projected, factor),
    factorOf(iterate.multipliers, factor),
  );
}
