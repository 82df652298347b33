// Objective (4.14), where V has a plain prior and is integrated out. By Woodbury's identity an item needs only
//
//   A = U_mᵀU_m + λ_V I,   v = A⁻¹U_mᵀr,   σ²∇U = λ_U S U + Σ_m scatter[σ² U_m A⁻¹ − (r − U_m v) vᵀ]
//
// That is the gradient form with V at its posterior mean v, plus a term in its posterior covariance σ²A⁻¹.
import type { Matrix } from '../../../bindings/arrays.js';
import { balancedRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { addToDiagonal } from '../../linalg/elementwise.js';
import { emptyEvidence, gatherEvidence, packedSize, solveRows } from '../common/moments.js';
import { writeConstant, type Factorization } from './factorization.js';
import { descend, type HalfStep } from './gradient.js';
import type { KpmfOptions } from './options.js';

/** Keeps A invertible at a regularization of zero. */
const LEAST_STRENGTH = 1e-3;
/** The precision that holds a constant at its prior mean. */
const PINNED = 1e15;

function solvePosteriors(space: Workspace, { side, fixed, noise }: HalfStep, covariances: Matrix): Promise<number> {
  return space.scopeAsync(async () => {
    const { rows, columns } = fixed.rows;
    const evidence = emptyEvidence(space, rows, columns);
    const certain = { means: side.rows, covariances: space.matrix(side.rows.rows, covariances.columns) };
    await gatherEvidence(space, { ratings: fixed.ratings }, certain, evidence);

    const variance = noise * noise;
    const strength = Math.max(fixed.strength(noise), LEAST_STRENGTH);
    const diagonal = fixed.free.read().map((free) => (free ? strength : PINNED) / variance);
    const prior = {
      precision: addToDiagonal(space.matrix(columns, columns), diagonal),
      means: space.matrix(rows, columns),
    };
    writeConstant(space, prior.means, side);
    return solveRows(space, evidence, 1 / variance, prior, { means: fixed.rows, covariances });
  });
}

/**
 * Moves the fixed side to its posterior mean and fills `partnerCovariances`. A posterior that cannot be found leaves
 * NaN.
 */
export function integrateOut(space: Workspace, half: Required<HalfStep>): Promise<void> {
  const { side, fixed, partnerCovariances } = half;
  return space.scopeAsync(async () => {
    const covariances = space.matrix(fixed.rows.rows, partnerCovariances.columns);
    if (Number.isNaN(await solvePosteriors(space, half, covariances))) fixed.rows.cells.fill(NaN);
    await space.run('gatherSums', balancedRanges(side.ratings), side.ratings, covariances, partnerCovariances);
  });
}

/** Returns a function that makes one pass. If only the items have a kernel, the users are integrated out. */
export async function marginalPasses(
  space: Workspace,
  model: Factorization,
  options: KpmfOptions,
): Promise<() => Promise<void>> {
  const { users, items } = model;
  const [side, fixed] = items.prior.plain ? [users, items] : [items, users];
  const partnerCovariances = space.matrix(side.rows.rows, packedSize(side.rows.columns));
  const half = (): Required<HalfStep> => ({ side, fixed, partnerCovariances, noise: model.noise });
  await integrateOut(space, half());
  return async () => {
    await descend(space, half(), options);
    await integrateOut(space, half());
  };
}
