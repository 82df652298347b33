// Ratings are scaled, never shifted, to the 0 to 5 on which the paper sets its start and its penalty.
import type { Csr, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { shortestDecimal, type ValueSummary } from '../../data/feedback.js';

const PAPER_TOP = 5;
/** Below this, the reciprocal of the unit would overflow. */
const LEAST_TOP = 1e-35;

export const unitOf = ({ max }: ValueSummary): number => (max > LEAST_TOP ? max / PAPER_TOP : 1);

export function refuseNegative(least: number, owner: string): void {
  if (least >= 0) return;
  throw new LowrankError(
    'BAD_VALUE',
    `anlf cannot fit negative values, and ${owner} go down to ${shortestDecimal(Math.fround(least))}. ` +
      'Shift the scale to start at zero, or use a model such as als.',
  );
}

export function uploadScaled(space: Workspace, matrix: SparseRows, unit: number): Csr {
  const ratings = space.csr(matrix);
  space.kernels.shiftAndScale(ratings.values, matrix.values.length, 0, 1 / unit);
  return ratings;
}
