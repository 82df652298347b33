// Graph kernels K: covariances under which linked nodes are alike.
//
//   diffusion               exp(−strength · L) + ridge · I
//   regularized-laplacian   (strength · L + (1 + ridge) · I)⁻¹
//   commute-time            (strength · L + ridge · I)⁻¹, where the ridge stands in for the pseudo-inverse
import type { Workspace } from '../../../../bindings/workspace.js';
import { LowrankError } from '../../../base/errors.js';
import { spectral } from './chebyshev.js';
import { shifted, shiftedDiagonal, type Laplacian } from './laplacian.js';
import type { Operator } from './operator.js';
import { inverse } from './solve.js';

export interface GraphKernel {
  readonly kind: 'diffusion' | 'regularized-laplacian' | 'commute-time';
  readonly strength: number;
  /** By default 1e-6 for commute-time, and otherwise zero. */
  readonly ridge?: number;
}

const COMMUTE_RIDGE = 1e-6;
/** Beyond this ratio of its largest eigenvalue to its least, an f32 series loses the smooth end of a precision. */
const MOST_CONDITION = 1e4;

/** K, its inverse (the precision) or the symmetric root of either, as a power of K. */
export function kernelPower(
  space: Workspace,
  laplacian: Laplacian,
  { kind, strength, ridge = kind === 'commute-time' ? COMMUTE_RIDGE : 0 }: GraphKernel,
  power: 1 | -1 | 0.5 | -0.5,
): Operator {
  const shift = kind === 'commute-time' ? ridge : 1 + ridge;
  if (kind !== 'diffusion' && Math.abs(power) === 1) {
    const precision = shifted(laplacian, strength, shift);
    return power < 0 ? precision : inverse(space, precision, shiftedDiagonal(laplacian, strength, shift));
  }
  const response = (eigenvalue: number): number => {
    const variance =
      kind === 'diffusion'
        ? space.kernels.scalarExp(-strength * eigenvalue) + ridge
        : 1 / (strength * eigenvalue + shift);
    const size = Math.abs(power) === 1 ? variance : Math.sqrt(variance);
    return power < 0 ? 1 / size : size;
  };
  if (response(laplacian.bound) > MOST_CONDITION * response(0)) {
    throw new LowrankError(
      'BAD_OPTION',
      `The ${kind} kernel cannot be inverted accurately at strength ${strength} on this graph, whose Laplacian reaches ` +
        `${Number(laplacian.bound.toPrecision(3))}. Weaken it, or use the regularized-laplacian kernel.`,
    );
  }
  return spectral(space, laplacian, response);
}
