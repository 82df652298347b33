// The weights of the objective: confidences of entries, and penalties of users and items.

import type { Csr, Doubles, Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { DataShape } from '../../data/observations.js';
import { uploadStrengths } from '../common/strengths.js';
import type { IalsOptions } from './options.js';

/** Entities with few rows are shrunk as if they had this many more. */
const EXTRA_ROWS = 50;

export function penalties(space: Workspace, counts: Int32Array, meanCount: number, options: IalsOptions): Floats {
  const weight = (count: number): number =>
    options.penalty === 'flat' ? 1 : Math.sqrt((count + EXTRA_ROWS) / (meanCount + EXTRA_ROWS));
  return space.floats(new Float32Array(counts).map((count) => options.regularization * weight(count)));
}

/** α · strength for each entry. */
export function uploadWeights(
  space: Workspace,
  matrix: SparseRows,
  { feedback }: DataShape,
  options: IalsOptions,
  units: Doubles,
): Csr {
  const weights = uploadStrengths(space, matrix, feedback, options.scaling, units);
  space.kernels.shiftAndScale(weights.values, weights.values.length, 0, options.confidence);
  return weights;
}
