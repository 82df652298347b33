// From the values of the rows to the responses that the regressions fit.
import type { Csr, Doubles, SparseRows } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { Observations } from '../../data/observations.js';
import { within } from '../../serving/options.js';
import { unitsOf, uploadStandardized } from '../common/standardized.js';
import { type SabaeOptions } from './options.js';

/** See `BlockParameters.units`. η starts from the mean value, so that priors shrink towards that. */
export function responseUnits(space: Workspace, data: Observations, { response }: SabaeOptions): Doubles {
  const { min, max, mean } = data.values;
  const { scalarLog } = space.kernels;
  if (response === 'gaussian') return space.doubles([...unitsOf(space, data).read(), 0, 0]);
  if (response === 'poisson') return space.doubles([0, 1, scalarLog(Math.max(mean, 1e-6)), 0]);
  const span = max - min || 1;
  const chance = within((mean - min) / span, 1e-6, 1 - 1e-6);
  const trials = response === 'bernoulli' ? 1 : span;
  return space.doubles([min, span / trials, scalarLog(chance / (1 - chance)), trials]);
}

/** Gaussian values in standard units, and the others as whole counts. */
export function uploadResponses(space: Workspace, matrix: SparseRows, units: Doubles, { response }: SabaeOptions): Csr {
  const responses = uploadStandardized(space, matrix, units);
  const { values } = responses;
  // A visitor may bring a value from off the scale.
  if (response !== 'gaussian') space.kernels.clamp(values, values.length, 0, units.view()[3] || Infinity);
  return responses;
}
