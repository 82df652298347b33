// What the squared and the ordinal loss both work on. In the paper's symbols, F = W Mᵀ + b + c and W = U + S̄A.
import { padded, type Csr, type Floats, type Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { rowCounts } from '../../linalg/algebra.js';
import { step, type Steps } from '../../linalg/steps.js';
import type { Side } from '../common/training-error.js';

export interface PenalizedSide extends Side {
  /** The factors and then the biases, as one vector. */
  readonly cells: Floats;
  /** Each row's λ n^−α. */
  readonly penalties: Floats;
}

export interface Factorization {
  /** W and b. */
  readonly users: PenalizedSide;
  /** M and c. */
  readonly items: PenalizedSide;
  /** S̄A, which is zero without the graph kernel. */
  readonly centres: Matrix;
}

export const power = ({ kernels }: Workspace, base: number, exponent: number): number =>
  kernels.scalarExp(exponent * kernels.scalarLog(base));

/** A side of zeros, for rows with these numbers of ratings. */
export function blankSide(
  space: Workspace,
  counts: Int32Array,
  rank: number,
  strength: number,
  exponent: number,
): PenalizedSide {
  const factorCells = padded(counts.length) * padded(rank);
  const cells = space.floats(factorCells + padded(counts.length));
  return {
    cells,
    factors: space.matrixOver(cells.part(0, factorCells), counts.length, rank),
    biases: cells.part(factorCells, counts.length),
    penalties: space.floats(
      Float32Array.from(counts, (count) => strength / power(space, Math.max(1, count), exponent)),
    ),
  };
}

export const countsOf = ({ offsets }: Csr): Int32Array => rowCounts(offsets.read());

/** The same cells, with room for other values. */
export const blankLike = (space: Workspace, { offsets, indices, entries, columns }: Csr): Csr =>
  space.csrOver(offsets, indices, space.floats(entries), columns);

/** Fills the values of `scores` with F. */
export function* scoreEntries({ users, items }: Factorization, scores: Csr): Steps {
  yield step(
    'scoreEntries',
    balancedRanges(scores),
    scores,
    users.factors,
    users.biases,
    items.factors,
    items.biases,
    scores.values,
  );
}

/** ½ Σ penalty · (‖factors‖² + bias²). */
export function penaltyOf(space: Workspace, factors: Matrix, { biases, penalties }: PenalizedSide): number {
  return space.scope(() => {
    const squares = space.floats(biases.view().map((bias) => bias * bias));
    space.kernels.addRowDots(factors, factors, squares);
    return space.kernels.dot(squares, penalties, factors.rows) / 2;
  });
}
