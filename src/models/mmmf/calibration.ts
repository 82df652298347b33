// The ordinal loss only orders a user's items. One rising line, shifted for each user, makes its scores read as ratings
// and changes no order.
import type { Csr, Doubles, Floats, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Observations } from '../../data/observations.js';
import type { Steps } from '../../linalg/steps.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { blankLike, countsOf, scoreEntries, type Factorization } from './factorization.js';

/** A user's shift is shrunk as if they had this many more ratings, all on the line. */
const SHIFT_PENALTY = 2;
/** Scores that vary less than this are rounding error. */
const LEAST_VARIANCE = 1e-10;

/** The covariance of two sets of values on the same cells, about each user's own means. */
function covarianceWithinUsers(space: Workspace, a: Csr, b: Csr): number {
  const [ofA, ofB] = [a, b].map((own) => {
    const sums = space.doubles(own.rows);
    space.kernels.rowAndColumnSums(own, sums, space.doubles(own.columns));
    return sums.read();
  });
  const between = countsOf(a).reduce((sum, count, user) => sum + (ofA[user] * ofB[user]) / Math.max(1, count), 0);
  return (space.kernels.dot(a.values, b.values, a.entries) - between) / a.entries;
}

/** The least-squares line, as the offset and scale of a score. */
export function* fitLine(space: Workspace, model: Factorization, data: Observations): Steps<[number, number]> {
  const units = unitsOf(space, data);
  const ratings = uploadStandardized(space, data.matrix, units);
  const scores = blankLike(space, ratings);
  yield* scoreEntries(model, scores);
  const [variance, covariance] = [scores, ratings].map((other) => covarianceWithinUsers(space, scores, other));
  const [mean, deviation] = units.view();
  const scale = deviation * (variance > LEAST_VARIANCE && covariance > 0 ? covariance / variance : 1);
  return [mean - (scale * space.kernels.sum(scores.values, scores.entries)) / scores.entries, scale];
}

export function* fitShifts(
  space: Workspace,
  model: Factorization,
  matrix: SparseRows,
  units: Doubles,
  shifts: Floats,
): Steps {
  const misses = uploadStandardized(space, matrix, units);
  const scores = blankLike(space, misses);
  yield* scoreEntries(model, scores);
  space.kernels.addScaledValues(misses.values, scores.values, misses.entries, -1);
  space.kernels.solveBiases(0, misses.rows, misses, space.floats(misses.columns), SHIFT_PENALTY, shifts);
}
