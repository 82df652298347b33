// A = UᵀU, and what follows from it, in place and in either precision. Each operation halves its matrix until the
// pieces are small, which leaves nearly all of the work to products.
import { evenRanges } from '../../bindings/ranges.js';
import type { Workspace } from '../../bindings/workspace.js';
import { addToDiagonal } from './elementwise.js';
import { addProduct } from './products.js';
import { handleOf, Region, type AnyMatrix } from './region.js';
import { scoped, step, synchronous, threaded, type Steps } from './steps.js';

const LEAF_ROWS = 64;
const COLUMNS_PER_RANGE = 128;

function quarters(square: Region): { first: Region; above: Region; below: Region; last: Region } {
  const half = 16 * Math.ceil(square.rows / 32);
  return {
    first: square.part(0, 0, half, half),
    above: square.part(0, half, half),
    below: square.part(half, 0, square.rows - half, half),
    last: square.part(half, half),
  };
}

function* solve(space: Workspace, u: Region, b: Region, transposed: boolean): Steps {
  if (u.rows <= LEAF_ROWS) {
    yield step('solveRegion', evenRanges(b.columns, COLUMNS_PER_RANGE), u.handle(), transposed, b.handle());
    return;
  }
  const { first, above, last } = quarters(u);
  const halves = [
    [first, b.part(0, 0, first.rows)],
    [last, b.part(first.rows, 0)],
  ];
  const [[earlyFactor, early], [lateFactor, late]] = transposed ? halves : halves.reverse();
  yield* solve(space, earlyFactor, early, transposed);
  yield* addProduct(space, above, early, late, { transposeA: transposed, factor: -1 });
  yield* solve(space, lateFactor, late, transposed);
}

function* factor(space: Workspace, a: Region): Steps<boolean> {
  if (a.rows <= LEAF_ROWS) return space.kernels.factorRegion(a.handle(), 0) !== 0;
  const { first, above, below, last } = quarters(a);
  if (!(yield* factor(space, first))) return false;
  yield* scoped(space, solve(space, first, above, true));
  yield* addProduct(space, above, above, last, { transposeA: true, factor: -1, upperOnly: true });
  space.kernels.clearRegion(below.handle());
  return yield* factor(space, last);
}

function* invertLeaf(space: Workspace, u: Region): Steps {
  const inverse = addToDiagonal(u.blank(), 1);
  yield* solve(space, u, Region.of(space, inverse), true);
  yield* solve(space, u, Region.of(space, inverse), false);
  space.kernels.copyRegion(handleOf(space, inverse), u.handle());
  space.kernels.mirrorUpper(0, u.rows, u.handle());
}

/** With T = U₁₁⁻¹U₁₂, the inverse Z has Z₂₂ = (U₂₂ᵀU₂₂)⁻¹, Z₂₁ = −Z₂₂Tᵀ and Z₁₁ = (U₁₁ᵀU₁₁)⁻¹ − TZ₂₁. */
function* invert(space: Workspace, u: Region): Steps {
  if (u.rows <= LEAF_ROWS) return yield* scoped(space, invertLeaf(space, u));
  const { first, above, below, last } = quarters(u);
  yield* scoped(space, solve(space, first, above, false));
  yield* invert(space, first);
  yield* invert(space, last);
  yield* addProduct(space, last, above, below, { transposeB: true, factor: -1 });
  yield* addProduct(space, above, below, first, { factor: -1, upperOnly: true });
  yield step('mirrorUpper', evenRanges(first.rows), first.handle());
  yield step('transposeRegion', evenRanges(below.rows), below.handle(), above.handle());
}

export const choleskySteps = (space: Workspace, a: AnyMatrix): Steps<boolean> => factor(space, Region.of(space, a));

export const solveTriangularSteps = (
  space: Workspace,
  u: AnyMatrix,
  b: AnyMatrix,
  { transposed = false } = {},
): Steps => {
  if (u.constructor !== b.constructor) throw new TypeError('A factor and its right-hand sides need one precision.');
  return solve(space, Region.of(space, u), Region.of(space, b), transposed);
};

function* solveFactoredSteps(space: Workspace, u: AnyMatrix, b: AnyMatrix): Steps {
  yield* solveTriangularSteps(space, u, b, { transposed: true });
  yield* solveTriangularSteps(space, u, b);
}

const invertFactoredSteps = (space: Workspace, u: AnyMatrix): Steps => invert(space, Region.of(space, u));

export function* invertSymmetricSteps(space: Workspace, a: AnyMatrix): Steps<boolean> {
  const definite = yield* choleskySteps(space, a);
  if (definite) yield* invertFactoredSteps(space, a);
  return definite;
}

/**
 * Replaces A with the upper triangular U, reading only A's upper triangle. False, leaving A spoilt, if it is not
 * positive definite.
 */
export const cholesky = threaded(choleskySteps);
export const choleskySync = synchronous(choleskySteps);

/** Replaces the columns of b with U⁻¹b, or with U⁻ᵀb if `transposed`. */
export const solveTriangularSync = synchronous(solveTriangularSteps);

/** Replaces the columns of b with A⁻¹b, given U. */
export const solveFactored = threaded(solveFactoredSteps);
export const solveFactoredSync = synchronous(solveFactoredSteps);

/** Replaces U with both triangles of A⁻¹. */
export const invertFactored = threaded(invertFactoredSteps);
export const invertFactoredSync = synchronous(invertFactoredSteps);

/** `cholesky`, then `invertFactored`. */
export const invertSymmetric = threaded(invertSymmetricSteps);
export const invertSymmetricSync = synchronous(invertSymmetricSteps);

/** log det A, given U. */
export const logDeterminant = (space: Workspace, u: AnyMatrix): number =>
  2 * space.scope(() => space.kernels.sumLogDiagonal(handleOf(space, u)));
