// Rating methods train on (rating − mean) / deviation, so that their defaults suit any scale.
import type { Csr, Doubles, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';

/** Below this, the reciprocal of the deviation would overflow. */
const LEAST_DEVIATION = 1e-35;

/** The offset and scale that turn a standardised score back into a rating. */
export function unitsOf(space: Workspace, { values }: DataShape): Doubles {
  return space.doubles([values.mean, values.deviation > LEAST_DEVIATION ? values.deviation : 1]);
}

export function uploadStandardized(space: Workspace, matrix: SparseRows, units: Doubles): Csr {
  const ratings = space.csr(matrix);
  const [mean, deviation] = units.view();
  space.kernels.shiftAndScale(ratings.values, matrix.values.length, -mean, 1 / deviation);
  return ratings;
}
