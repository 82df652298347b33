// How strong a sign of interest each entry is, on a scale where a typical one is 1.
import type { Csr, Doubles, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { meanOf } from '../../data/blocks.js';
import { scaleOf } from '../../data/feedback.js';
import type { LongObservations, Observations } from '../../data/observations.js';
import { choice } from '../../serving/options.js';

export const scalingOption = choice({
  description: 'How a count becomes a strength: log₂(1 + count / typical count), the count itself, or always 1',
  choices: ['log', 'linear', 'binary'],
  default: 'log',
});

export type Scaling = (typeof scalingOption.choices)[number];

/**
 * The shift and factor that `uploadStrengths` applies first. Counts are measured against their geometric mean.
 * Ratings run from 0 at the bottom of the scale to 1 at their mean.
 */
export function strengthUnits(
  space: Workspace,
  { feedback, values, matrix }: LongObservations,
  scaling: Scaling,
): Doubles {
  const { min } = scaleOf(values);
  if (feedback === 'explicit') return space.doubles(values.deviation > 0 ? [-min, 1 / (values.mean - min)] : [0, 0]);
  if (scaling !== 'log') return space.doubles([0, 1]);
  const typical = space.scope(() => {
    const mean = space.floats([meanOf(space, matrix.values, (piece) => space.kernels.applyLog(piece, piece.length))]);
    space.kernels.applyExp(mean, 1);
    return mean.view()[0];
  });
  return space.doubles([0, 1 / typical]);
}

export function uploadStrengths(
  space: Workspace,
  matrix: SparseRows,
  feedback: Observations['feedback'],
  scaling: Scaling,
  units: Doubles,
): Csr {
  const { kernels } = space;
  const strengths = space.csr(matrix);
  const { values } = strengths;
  const [shift, factor] = units.read();
  if (scaling === 'binary' || factor === 0) {
    values.fill(1);
    return strengths;
  }
  kernels.shiftAndScale(values, values.length, shift, factor);
  // A visitor may bring a rating from below the scale.
  kernels.clamp(values, values.length, 0, Infinity);
  if (feedback === 'implicit' && scaling === 'log') {
    kernels.shiftAndScale(values, values.length, 1, 1);
    kernels.applyLog(values, values.length);
    kernels.shiftAndScale(values, values.length, 0, Math.LOG2E);
  }
  return strengths;
}
