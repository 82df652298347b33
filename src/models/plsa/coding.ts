// From ratings or counts to the values that the E-step reads.
import type { Csr, Doubles, Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { ValueSummary } from '../../data/feedback.js';
import type { Observations } from '../../data/observations.js';
import { findLevels, uploadLevels } from '../common/levels.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { strengthUnits, uploadStrengths } from '../common/strengths.js';
import type { Form } from './form.js';

export type Coding = {
  /** The mean and deviation of the ratings, or the `strengthUnits` of counts. */
  readonly units: Doubles;
  /** The rating that each level stands for. */
  readonly levels?: Floats;
};

/** Each user's mean and deviation, in standardised units. */
export type UserScales = { readonly userMeans?: Floats; readonly userDeviations?: Floats };

/** A rating nearer to the middle of the scale than `reach` is neither liked nor disliked: 3 of 1 to 5. */
export const neutralBand = ({ min, max }: ValueSummary): { middle: number; reach: number } => ({
  middle: (min + max) / 2,
  reach: (max - min) / 8,
});

/** Evenly spaced, so that they order items as the thesis's −1, 1 or 1, 2, 3 do: 1.5, 3 and 4.5 of 1 to 5. */
function coarseLevels(levels: Float32Array, values: ValueSummary, coarse: Form['coarse']): number[] {
  const { middle, reach } = neutralBand(values);
  const distances = Array.from(levels, (level) => Math.abs(level - middle)).filter((distance) => distance >= reach);
  const step = distances.reduce((sum, distance) => sum + distance) / distances.length;
  return coarse === 'binary' ? [middle - step, middle + step] : [middle - step, middle, middle + step];
}

/** Ratings that have no levels are refused in the name of `model`, if the form needs them. */
export function codingOf(space: Workspace, data: Observations, form: Form, model: string): Coding {
  if (form.emission === 'counts') return { units: strengthUnits(space, data, form.scaling!) };
  const units = unitsOf(space, data);
  if (form.emission === 'gaussian') return { units };
  const { levels } = findLevels(space, data.matrix, model);
  return { units, levels: form.coarse ? space.floats(coarseLevels(levels.read(), data.values, form.coarse)) : levels };
}

export function encode(
  space: Workspace,
  rows: SparseRows,
  values: ValueSummary,
  form: Form,
  { units, levels }: Coding,
): { entries: Csr; scales: UserScales } {
  const { kernels } = space;
  if (form.emission === 'counts')
    return { entries: uploadStrengths(space, rows, 'implicit', form.scaling!, units), scales: {} };
  if (form.coarse) {
    const entries = space.csr(rows);
    const { middle, reach } = neutralBand(values);
    const [neutral, high] = form.coarse === 'binary' ? [-1, 1] : [1, 2];
    kernels.coarsenValues(entries.values, entries.entries, middle, reach, neutral, high);
    kernels.filterEntries(entries, null, entries.values, 0, Infinity);
    return { entries, scales: {} };
  }
  if (levels) return { entries: uploadLevels(space, rows, levels), scales: {} };
  const entries = uploadStandardized(space, rows, units);
  if (form.smoothing === undefined) return { entries, scales: {} };
  const [userMeans, userDeviations] = [space.floats(rows.rows), space.floats(rows.rows)];
  kernels.standardizeRows(entries, form.smoothing, userMeans, userDeviations);
  return { entries, scales: { userMeans, userDeviations } };
}
