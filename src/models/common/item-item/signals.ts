// The matrix X that the item × item models learn from and score with.
import type { Csr, Doubles, Floats, SparseRows } from '../../../../bindings/arrays.js';
import { paced } from '../../../../bindings/work.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { Feedback } from '../../../data/feedback.js';
import { rowCounts, transposing } from '../../../linalg/algebra.js';
import { number, type NumberOption } from '../../../serving/options.js';
import { uploadStrengths, type Scaling } from '../strengths.js';

/** What the lowest rating is worth, where the mean rating is worth 1. */
const RATED_SHARE = 0.25;
/** Keeps sums of squared counts finite. */
const GREATEST_SIGNAL = 1e9;

export const dampingOption = (fallback: number): NumberOption =>
  number({
    description: 'Weighs a user with n rows by n to the minus this power, so that long histories do not dominate',
    min: 0,
    max: 1,
    default: fallback,
  });

/** Strengths, except that a rating is part "rated", whatever its value, and part "liked", which grows with it. */
export function uploadSignals(
  space: Workspace,
  matrix: SparseRows,
  feedback: Feedback,
  scaling: Scaling,
  units: Doubles,
): Csr {
  const signals = uploadStrengths(space, matrix, feedback, scaling, units);
  const { values } = signals;
  if (feedback === 'explicit')
    space.kernels.shiftAndScale(values, values.length, RATED_SHARE / (1 - RATED_SHARE), 1 - RATED_SHARE);
  space.kernels.clamp(values, values.length, 0, GREATEST_SIGNAL);
  return signals;
}

/** Raises values that are not negative to a power, in place. Zero counts as a tiny number. */
export function raise({ kernels }: Workspace, values: Floats, power: number): Floats {
  kernels.clamp(values, values.length, 1e-18, Infinity);
  kernels.applyLog(values, values.length);
  kernels.shiftAndScale(values, values.length, 0, power);
  kernels.applyExp(values, values.length);
  return values;
}

/** (values + shift)^power, in a new array. */
export function powersOf(space: Workspace, values: Floats, power: number, shift = 0): Floats {
  const copy = space.floats(values.read());
  space.kernels.shiftAndScale(copy, copy.length, shift, 1);
  return raise(space, copy, power);
}

/** Scales the rows so that in XᵀX a user with n entries weighs n^−damping, and the average entry 1. */
export function dampLongRows(space: Workspace, signals: Csr, damping: number): void {
  if (damping === 0) return;
  space.scope(() => {
    const { kernels } = space;
    const counts = rowCounts(signals.offsets.read());
    const weights = raise(space, space.floats(counts), -damping);
    const mean = kernels.dot(weights, space.floats(counts), weights.length) / signals.entries;
    kernels.shiftAndScale(weights, weights.length, 0, 1 / mean);
    kernels.scaleSparseRows(signals, raise(space, weights, 0.5));
  });
}

/** X with its long rows damped, by user and by item, and the diagonal of XᵀX. */
export interface DampedMatrix {
  readonly byUser: Csr;
  readonly byItem: Csr;
  readonly squares: Floats;
}

export async function dampedMatrix(
  space: Workspace,
  rows: SparseRows,
  feedback: Feedback,
  { scaling, damping }: { scaling: Scaling; damping: number },
  units: Doubles,
): Promise<DampedMatrix> {
  await space.pacer.pause();
  const byUser = uploadSignals(space, rows, feedback, scaling, units);
  await space.pacer.pause();
  dampLongRows(space, byUser, damping);
  const byItem = await paced(transposing(space, byUser), space.pacer);
  const squares = space.floats(rows.columns);
  space.kernels.sparseSquaredNorms(byItem, squares);
  return { byUser, byItem, squares };
}

/** Up to `most` of the items with the greatest positive counts, in their own order. */
export function commonest(counts: Int32Array | Float32Array, most: number): Int32Array {
  const present = Int32Array.from(counts.keys()).filter((item) => counts[item] > 0);
  if (present.length <= most) return present;
  return present
    .sort((a, b) => counts[b] - counts[a] || a - b)
    .slice(0, most)
    .sort();
}
